import { manifest } from '@fixp/etarch/manifest';
import { runPlane } from '@fixp/plane-kit';
import { EtarchCalls } from './api/etarch-calls.js';
import { DirectoryStore } from './directory/directory-store.js';
import { EtarchPlane } from './etarch-plane.js';
import { EtarchMetrics } from './metrics.js';

await runPlane({
  manifest,
  plane: EtarchPlane,
  providers: [DirectoryStore, EtarchCalls, EtarchMetrics],
});
