export { chartRates } from './chart.js';
export { compareTenfold, type Cost, costOf } from './cost.js';
export { cpuMicros } from './cpu.js';
export { hosts } from './hosts.js';
export { median } from './median.js';
export { peakBytes, residentBytes } from './process-memory.js';
export { cpuSeconds, medianRates, millions } from './rates.js';
