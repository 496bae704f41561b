export { type ExchangeOptions, startExchange, TestExchange } from './exchange.js';
export { SteadyTraffic, type TrafficReport } from './steady-traffic.js';
export { east, everyone, linkPort, north, npcPort, south } from './drop-cases.js';
export { type DropCases, fromNorth, loadDropCases, type Offence, onLink } from './drop-cases.js';
