export { systemClock } from './clock.js';
export type { Cancel, Clock } from './clock.js';
export { TableSnapshot } from './table-snapshot.js';
export type { Neighbor } from './neighbor.js';
export { evenFrom, oddFrom } from './route.js';
export type { NextHop } from './route.js';
export { Router, withdrawalHellos } from './router.js';
export type { RouterOptions } from './router.js';
export {
  CertificateError,
  createKey,
  issueCertificate,
  readCertificate,
} from './security/certificate.js';
export type { Certificate, Key } from './security/certificate.js';
export { isSignedBy } from './security/signed-data.js';
export type { Validity } from './security/signed-data.js';
export { chainProblem, validityProblem } from './security/trust.js';
export { NdvrProtocol } from './protocol.js';
export type { RouterContext } from './router-context.js';
export { defaultTimers } from './timers.js';
export type { Timers } from './timers.js';
export { decodeDvInfo, infinity } from './wire/dv-info.js';
export type { Entry, OwnEntry } from './wire/dv-info.js';
export { isNetworkName, isRouterName, keysOf, ndvrPrefix, networkOf } from './wire/names.js';
