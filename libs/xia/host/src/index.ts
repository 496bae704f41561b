export type { Link } from './endpoint.js';
export { UnreachableError } from './fetch-chunk.js';
export { indexFile, maxFileLength, splitFile } from './files.js';
export type { Extent, FileIndex } from './files.js';
export { XiaHost } from './host.js';
export { LeaseRenewer } from './lease-renewer.js';
export type { PingResult } from './ping.js';
export { announce, signed, withdraw } from './routes.js';
export type { Offer, RouteService } from './routes.js';
