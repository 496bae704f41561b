import { manifest } from '@fixp/guest/manifest';
import { runPlane } from '@fixp/plane-kit';
import { GuestCalls } from './guest-calls.js';
import { GuestPackets } from './guest-packets.js';
import { GuestPlane } from './guest-plane.js';
import { GuestStore } from './guest-store.js';
import { LookingGlass } from './looking-glass.js';

await runPlane({
  manifest,
  plane: GuestPlane,
  providers: [GuestCalls, GuestPackets, GuestStore, LookingGlass],
});
