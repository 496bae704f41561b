export { Bus } from './bus/bus.js';
export type { BusOptions, RequestOptions } from './bus/bus.js';
export type { Call, Codec, Topic } from './bus/types.js';
export { Database } from './database/database.js';
export { isDatabaseError } from './database/errors.js';
export { applyMigration, enterSchema, readMigrations } from './database/migrations.js';
export type { Migration } from './database/migrations.js';
export { ExchangeFeed } from './exchange-feed.js';
export { Health } from './health.js';
export { Leadership } from './leadership.js';
export { Log } from './log.js';
export { Metrics, type Sample } from './metrics.js';
export { MissedDeadlines } from './missed-deadlines.js';
export { runProcess } from './process.js';
export type { ProcessContext } from './process.js';
export { runService, startService } from './service.js';
export type { RunningService, ServiceOptions } from './service.js';
export type { Reach } from './step-down.js';
export {
  readSwitchAuthority,
  readSwitchTls,
  type SwitchTls,
  switchTlsNames,
} from './switch-tls.js';
export {
  addressSetting,
  certificateSetting,
  type Environment,
  pemSetting,
  readSettings,
  splitAddress,
} from './settings.js';
export { StatusError } from './status-error.js';
export type { FieldProblem } from './status-error.js';
export {
  captureCall,
  countersCall,
  helperCountersCall,
  packetInTopic,
  packetOutTopic,
  planeSettleCall,
  portLinksCall,
  revisionTopic,
  settleCall,
  topologyTopic,
  traceCall,
  appliedCall,
  syncCall,
} from './subjects.js';
