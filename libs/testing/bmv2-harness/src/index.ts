export { Bmv2Lab, canRunBmv2, describeOnBmv2 } from './bmv2-lab.js';
export { compileForBmv2 } from './bmv2-program.js';
export { missingForBmv2, startBmv2Switch } from './bmv2-switch.js';
