export { CallError } from './call-error.js';
export { FixpClient } from './client.js';
export { dataFolder, findConnection, readCertificate } from './connection.js';
export type { Connection, ConnectionOptions } from './connection.js';
export { allPages, eachPage } from './paging.js';
export type { CallOptions, ServiceClient } from './service-client.js';
