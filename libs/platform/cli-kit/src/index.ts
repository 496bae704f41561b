export { connected, listing, withClient } from './connection.js';
export type { ConnectionOptions, ListingOptions } from './connection.js';
export type { Demo, DemoContext, DemoFile, DemoPort } from './demo.js';
export { type MemberPort, withMemberPort } from './member-port.js';
export { durationSeconds, wholeNumber } from './option-values.js';
export { type Columns, counted, printJson, printLines, printList, printTable } from './output.js';
export { onPort, type PortFlags } from './port-flags.js';
export { withProgress } from './progress.js';
