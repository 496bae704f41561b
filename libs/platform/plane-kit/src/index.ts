export { invalidField, notFound, permissionDenied, whenReady } from './calls/errors.js';
export { forwardedCall, forwardTimeoutMs } from './calls/forwarded-call.js';
export { glassPage } from './calls/glass-page.js';
export { MemberGuard } from './calls/member.guard.js';
export {
  actsFor,
  requireMember,
  requireOwnPort,
  requireSameMember,
  visibleMember,
} from './calls/members.js';
export { type Page, pageFrom, pageOf, type PageRequest, readPageRequest } from './calls/paging.js';
export { type PublicCall, Rpc, rpcArguments, type RpcServer } from './calls/rpc.js';
export { StreamQueue } from './calls/stream-queue.js';
export { chunksOf } from './entries/chunks.js';
export { DesiredEntries } from './entries/desired-entries.js';
export {
  type DesiredEntry,
  type DesiredEntryKey,
  DesiredTables,
} from './entries/desired-tables.js';
export { SyncSession } from './entries/sync-session.js';
export { ControlWatch } from './leases/control-watch.js';
export { LeaseGrace, type LeaseTerm } from './leases/lease-grace.js';
export { LeaseSweeper } from './leases/lease-sweeper.js';
export { linkScopeEntries, linkScopeTable } from './link-scope.js';
export { Packets } from './packets.js';
export { OnPunt, PlaneServer, type PuntedFrame } from './plane-server.js';
export { RecentRefusals } from './recent-refusals.js';
export type { Plane } from './revisions.controller.js';
export { type Owner, Roster } from './roster.js';
export { runPlane } from './run-plane.js';
export { type StateChange, StoredState } from './stored-state.js';
export { maxFirstContactMs, Outages } from './topology/outages.js';
export { pathsOver } from './topology/paths.js';
export { TopologyFeed } from './topology/topology-feed.js';
