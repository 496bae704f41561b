export {
  broadcastAddress,
  dataFrame,
  decodeRequest,
  decodeResponse,
  dtsAddress,
  etarchEthertype,
  exchangeTitle,
  MalformedError,
  requestFrame,
  responseFrame,
  splitFrame,
  workspaceHash,
} from './frames.js';
export type { EtarchFrame, ReplyTo, Request, Response } from './frames.js';
export { EtarchHost, type Link } from './host.js';
export { joinWorkspace } from './join.js';
export type { Body, Operation, RefusalCode, Requirement } from './messages.js';
