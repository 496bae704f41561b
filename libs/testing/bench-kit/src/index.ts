export { chartRates } from './chart.js';
export { compareTenfold, type Cost, costOf } from './cost.js';
export { hosts, tunnel } from './hosts.js';
export { childrenOf, cpuMicros, memoryBytes, procFile } from './processes.js';
export { cpuSeconds, elapsedMs, median, medianRates, millions, rounded } from './rates.js';
export { inTurns, mediansOf, printBeside } from './turns.js';
