export { changesBetween } from './changes.js';
export type { Change } from './changes.js';
export { compileDocument, formatExchangeFile, parseExchangeFile } from './compile.js';
export type { Compiled, CompileOptions } from './compile.js';
export type {
  AttachmentEntry,
  ExchangeDocument,
  MemberEntry,
  PeeringEntry,
  PortEntry,
} from './document.js';
export { noIds } from './ids.js';
export type { Ids } from './ids.js';
export { maxFileBytes } from './limits.js';
export { formatPath, isMapping, setAt, valueAt } from './paths.js';
export { describeProblems, ExchangeFileError } from './problems.js';
export type { LocatedProblem } from './problems.js';
