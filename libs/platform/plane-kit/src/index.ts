export { Packets, type PuntedFrame } from './packets.js';
export type { Plane } from './plane-host.js';
export { type PlaneOptions, runPlane } from './run-plane.js';
export { MANIFEST } from './tokens.js';
export { TopologyFeed } from './topology-feed.js';
export {
  type DesiredEntry,
  DesiredTables,
  type DesiredEntryKey,
} from './entries/desired-tables.js';
export { DesiredEntries } from './entries/desired-entries.js';
export { invalidField, notFound, permissionDenied, whenReady } from './calls/errors.js';
export { forwardTimeoutMs, forwardedCall } from './calls/forwarded-call.js';
export type { Handlers, PublicCall } from './calls/handlers.js';
export { requireMember, visibleMember } from './calls/members.js';
export { type Page, pageFrom, pageOf, type PageRequest, readPageRequest } from './calls/paging.js';
export { PublicCalls } from './calls/public-calls.js';
export { StreamQueue } from './calls/stream-queue.js';
export { glassPage } from './calls/glass-page.js';
export { chunksOf } from './entries/chunks.js';
export { SyncSession } from './entries/sync-session.js';
export { ControlWatch } from './control-watch.js';
export { maxFirstContactMs, Outages } from './outages.js';
