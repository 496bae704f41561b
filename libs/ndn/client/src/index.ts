import './polyfill.js';

export { NoObjectError, SilenceError, VerificationError } from './errors.js';
export { findObject } from './find-object.js';
export { metadataFor, metadataKeyword, refusalFor } from './metadata.js';
export { NackError, nameOf, NdnClient, uriOf } from './ndn-client.js';
export { answerPings, ping } from './ping.js';
export type { PingResult } from './ping.js';
export { serveObject } from './serve-object.js';
export { formatCertificate, selfSignedKey, type SigningKey } from './signing.js';
export { parseCertificate, TrustAnchors } from './trust.js';
export type { Verify } from './trust.js';
