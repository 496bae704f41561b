export { exchangeLimits, type Limits, limitsOf } from './limits.js';
export { manifest } from './manifest.js';
