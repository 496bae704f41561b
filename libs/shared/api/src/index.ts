// The build generates these from proto/, one namespace for each protobuf package.
export * as v1 from './gen/fixp.v1.js';
export * as busV1 from './gen/fixp.bus.v1.js';
export * as switchV1 from './gen/fixp.switch.v1.js';
export * as wireV1 from './gen/fixp.wire.v1.js';
export * as p4v1 from './gen/p4.v1.js';
export * as p4Config from './gen/p4.config.v1.js';
export * as googleRpc from './gen/google.rpc.js';

export { completeReply, completeRequest } from './methods.js';
export type { AnyMethod, ReplyOf, RequestOf, Sparse } from './methods.js';
