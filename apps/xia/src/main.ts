import { runPlane } from '@fixp/plane-kit';
import { manifest } from '@fixp/xia/manifest';
import { LookingGlass } from './api/looking-glass.js';
import { XiaCalls } from './api/xia-calls.js';
import { Expiry } from './leases/expiry.js';
import { LeaseStore } from './leases/lease-store.js';
import { XiaMetrics } from './metrics.js';
import { XiaPlane } from './xia-plane.js';

await runPlane({
  manifest,
  plane: XiaPlane,
  providers: [Expiry, LeaseStore, LookingGlass, XiaCalls, XiaMetrics],
});
