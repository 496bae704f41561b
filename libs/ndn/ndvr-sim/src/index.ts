export { simulate } from './experiment.js';
export type { Report, Run, Scenario } from './experiment.js';
export { lossChart } from './loss-chart.js';
export { parseTopology } from './parse-topology.js';
export { topologyLimits } from './topology.js';
