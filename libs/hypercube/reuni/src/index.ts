export { type Analysis, analyze, type Traffic } from './analysis.js';
export { Cube, dimensionBetween, type Failures, maxDimensions } from './cube.js';
export { macMaskOf, macOf, maxMachineNumber, splitMac } from './mac.js';
export { lookUp, type Rule, type Tables } from './rule.js';
export { tablesAvoiding } from './suspects.js';
export { changedNodes, compactTable, tablesOf } from './tables.js';
