export { type Change, changesBetween } from './changes.js';
export { compileDocument, formatExchangeFile, parseExchangeFile } from './compile.js';
export type { Compiled } from './compile.js';
export type { ExchangeDocument, MemberEntry, PeeringEntry, PortEntry } from './document.js';
export { type Ids, noIds } from './ids.js';
export { maxFileBytes, maxMtu, minMtu } from './limits.js';
export { formatPath, isMapping, setAt, valueAt } from './paths.js';
export { describeProblems, ExchangeFileError, type LocatedProblem } from './problems.js';
export {
  peeringLists,
  type Rename,
  renamedKeys,
  renamedPeers,
  renameReferences,
} from './references.js';
