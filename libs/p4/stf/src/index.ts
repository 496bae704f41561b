export type { Failure } from './expectations.js';
export { runStf } from './run.js';
export type { StfResult } from './run.js';
export { maxScriptBytes } from './script.js';
