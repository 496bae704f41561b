export { Bmv2Lab, type Bmv2Switch, canRunBmv2, describeOnBmv2 } from './bmv2-lab.js';
