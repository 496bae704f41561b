export { allDropReasons } from './drop-reasons.js';
export { type TracedNetwork, traceFrame } from './trace-frame.js';
