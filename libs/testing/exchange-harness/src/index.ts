export { startExchange, TestExchange } from './exchange.js';
export type { ExchangeOptions, ExchangeSource } from './exchange.js';
export { SteadyTraffic, type TrafficReport } from './steady-traffic.js';
export {
  east,
  everyone,
  fromNorth,
  linkPort,
  north,
  npcPort,
  onLink,
  south,
} from './drop-cases.js';
export { type DropCases, loadDropCases, type Offence } from './drop-cases.js';
