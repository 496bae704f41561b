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
export type { Asker, EtarchFrame, Request, Response } from './frames.js';
export { EtarchHost, type Link } from './host.js';
export { type Joined, joinWorkspace } from './join.js';
export type { Body, Operation, RefusalCode, Requirement } from './messages.js';
