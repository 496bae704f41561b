/** Bounds on the time and memory that one program can take. docs/reference/p4-subset.md lists them. */
export const limits = {
  /** Characters of source, both before and after macro expansion. */
  sourceLength: 4 * 1024 * 1024,
  tokens: 1_000_000,
  includeDepth: 32,
  /** Nesting of expressions, statements, types, macros and calls. */
  nesting: 256,
  /** Bits in one value. */
  width: 2048,
  /** Bits in a header, a varbit or a compile-time integer. */
  headerWidth: 131_072,
  /** Of a macro, an action, a function, a parser or a control. */
  parameters: 256,
  /** Of a header or a struct. */
  fields: 4096,
  /** Characters in a control-plane name. */
  nameLength: 1024,
  stackSize: 1024,
  /** 32-bit words of headers, metadata and variables. */
  stateWords: 1 << 18,
  /** Expressions and statements once every call is inlined; wide values count by the word. */
  steps: 1_000_000,
  /** 32-bit words of all counters, meters and registers of one device. */
  externWords: 1 << 27,
  diagnostics: 50,
} as const;
