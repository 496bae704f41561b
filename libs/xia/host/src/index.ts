export type { Link } from './endpoint.js';
export { maxFileLength, splitFile } from './files.js';
export { XiaHost } from './host.js';
export { LeaseKeeper } from './lease-keeper.js';
export type { PingResult } from './ping.js';
export { announce, RefusedError, signed, withdraw } from './routes.js';
export type { Offer, RouteService } from './routes.js';
