import { manifest } from '@fixp/hypercube/manifest';
import { runPlane } from '@fixp/plane-kit';
import { HypercubeCalls } from './api/hypercube-calls.js';
import { HypercubePlane } from './hypercube-plane.js';
import { MachineStore } from './machines/machine-store.js';
import { HypercubeMetrics } from './metrics.js';
import { Repair } from './routing/repair.js';

await runPlane({
  manifest,
  plane: HypercubePlane,
  providers: [HypercubeCalls, HypercubeMetrics, MachineStore, Repair],
});
