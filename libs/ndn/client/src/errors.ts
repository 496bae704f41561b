/** Something answered under the name, but there is no object of that name. */
export class NoObjectError extends Error {}

/** No Data came in time. */
export class SilenceError extends Error {}

/** Data failed its digest, its signature or the trust anchors. */
export class VerificationError extends Error {}
