export { runStf } from './run.js';
export { maxScriptBytes } from './script.js';
