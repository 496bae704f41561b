export { SeededRandom } from './seeded-random.js';
export { farSwitch, guestEthertype } from './fault-exchange.js';
export { FaultHarness } from './fault-harness.js';
export { junkFrame } from './junk.js';
export { installRoutes, startTraffic } from './routes.js';
export { WriteStream } from './write-stream.js';
export { askDtsa, floodAsGuest } from './plane-load.js';
export { switchContents } from './switch-contents.js';
export { workloadsOf } from './workloads.js';
