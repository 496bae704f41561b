export { ConvertedName, maxComponentBytes, maxComponents, noBound } from './converted-name.js';
export {
  lookupBytes,
  ndnEthertype,
  npcMac,
  npcPort,
  p4nfBytes,
  p4nfEthertype,
  P4nfKind,
  readP4nf,
  writeLookup,
  writeP4nf,
} from './frames.js';
export type { P4nfHeader } from './frames.js';
export {
  componentCount,
  componentsOf,
  encodeComponent,
  genericComponent,
  nameBytes,
  NameError,
  nameFromBytes,
  prefixEnd,
  prefixesOf,
  prefixProblem,
  requirePrefix,
} from './names.js';
export type { Component, Name } from './names.js';
export { formatName, parseName, parsePrefix } from './uri.js';
