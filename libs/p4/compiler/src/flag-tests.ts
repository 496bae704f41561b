import type { Statement } from './ir.js';

/** The bits tested by leading statements of the form `if (bit) …`, while they share a word. */
export function flagsTestedInARow(statements: readonly Statement[]): number[] {
  const flags: number[] = [];
  for (const statement of statements) {
    if (statement.kind !== 'if' || statement.otherwise.length > 0) break;
    const { condition } = statement;
    if (condition.op !== 'load' || condition.from.index) break;
    const { bit } = condition.from;
    if (bit >> 5 !== (flags[0] ?? bit) >> 5) break;
    flags.push(bit);
  }
  return flags;
}
