export type { ObjectNames } from './http/http-server.js';
export { type GatewayOptions, runGateway } from './run-gateway.js';
export type { Usage } from './usage.js';
export { xiaPathOf } from './xia/xia-source.js';
