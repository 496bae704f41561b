/** Text that is not an XID or an address. */
export class AddressError extends Error {}

/** Bytes that are not the message they claim to be. */
export class MalformedError extends Error {}
