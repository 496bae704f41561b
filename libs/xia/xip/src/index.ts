export { addressForms, formatAddress, parseAddress } from './address.js';
export type { AddressForm } from './address.js';
export { ChunkFetch, ChunkMismatchError, ChunkTimeoutError } from './chunk-fetch.js';
export { chunkRequester, cidOf, cidOfSource, maxChunkLength, segmentsFor } from './chunk.js';
export { dagTo, intentOf, targetOf, untaken, withIntent } from './dag.js';
export type { Dag, DagNode } from './dag.js';
export { AddressError, MalformedError } from './errors.js';
export { broadcastMac, decodeEthernet, encodeEthernet } from './ethernet.js';
export { fits, fragmentsOf, Reassembler } from './fragments.js';
export { derivations, deriveXid, problemWithProof, generateKey, isKeyed, prove } from './keys.js';
export type { Derivation } from './keys.js';
export { entryMarker, Ethertype, idLength, maxNodes, NextHeader, XidType } from './numbers.js';
export { decodeNwp, encodeNwp, maxNeighbours } from './nwp.js';
export { decodeXip, encodeP4xia, encodeXip } from './packet.js';
export type { XipFields, XipPacket } from './packet.js';
export { decodeXcmp, echoReplyTo, encodeXcmp, errorAbout, isXcmp, XcmpType } from './xcmp.js';
export {
  encodeXid,
  hashedXid,
  idOf,
  isExclusive,
  isFlooded,
  parseXid,
  routeServiceSid,
  typeNameOf,
  typeOf,
  xidOf,
} from './xid.js';
export type { Xid } from './xid.js';
