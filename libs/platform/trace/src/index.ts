export { allDropReasons } from './drop-reasons.js';
export type { LiveSwitch } from './switch-copy.js';
export { traceFrame } from './walk.js';
export type { TracedNetwork } from './walk.js';
