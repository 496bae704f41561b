export { Dice } from './dice.js';
export { east, farSwitch, guestEthertype, north, south } from './fault-exchange.js';
export { FaultHarness } from './fault-harness.js';
export { junkFrame } from './junk.js';
export { installRoutes, startTraffic } from './routes.js';
export { WriteStream } from './write-stream.js';
export { askDtsa, floodAsGuest } from './plane-load.js';
export { switchContents } from './switch-contents.js';
