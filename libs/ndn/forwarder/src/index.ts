export { npcMac } from '@fixp/ndn/p4nf';
export type { Counts } from './counts.js';
export { ndnGroupMac } from './ethernet.js';
export type { Face, FaceTransport, PortState } from './face.js';
export { Forwarder, tickMs } from './forwarder.js';
export { defaultLimits, type Limits } from './limits.js';
