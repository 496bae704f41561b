export { backUp } from './back-up.js';
export { BackupReader, countRows } from './format.js';
export type { Contents } from './format.js';
export { restore } from './restore.js';
export type { RestoreOptions } from './restore.js';
