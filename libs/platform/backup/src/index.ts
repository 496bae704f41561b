export { backUp } from './back-up.js';
export { BackupReader, type Contents, countRows } from './format.js';
export { restore } from './restore.js';
