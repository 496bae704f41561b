// An entry point of its own, so that the switch, the NPC and the CLI do not load NestJS.
export { type BusBinding, BusServer, type RouteHandler } from './bus-server.js';
export { BusCall, BusEvent, type BusContext, BusStream, handler } from './decorators.js';
export type { HandlerDecorator } from './decorators.js';
export { StatusFilter } from './status.filter.js';
