export { controlServices, natsUsers } from './access.js';
export { issueSwitchCertificates } from './certificates.js';
export {
  changeOwnPassword,
  isPasswordRefusal,
  provisionDatabase,
  waitForDatabase,
  withDatabase,
} from './database.js';
export { helpersOf } from './planes.js';
export { answersOk, Launcher } from './launcher.js';
export { withOwnDatabase } from './own-database.js';
export { Supervisor } from './supervisor.js';
export type { Connection } from './resources.js';
export { bringUp, type UpOptions } from './up.js';
export { stopSignal } from './stop-signal.js';
