// The console imports this library too, so it uses nothing of Node.
export { maxAsn, tryParseAsn } from './asn.js';
export { formatBitRate, tryParseBitRate } from './bit-rate.js';
export { formatEthertype } from './ethertype.js';
