export { NackError, nameOf, NdnClient, uriOf } from './ndn-client.js';
export { findObject, serveObject } from './objects.js';
export { answerPings, ping } from './ping.js';
export type { PingResult } from './ping.js';
