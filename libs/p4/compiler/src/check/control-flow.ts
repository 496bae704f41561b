import type { Statement } from '../ir.js';

/**
 * Carries a fact along every path through the statements of a control, and returns what holds at
 * their end: undefined if no path gets there. `visit` sees each statement that a path reaches.
 */
export function followPaths<Fact>(
  statements: readonly Statement[],
  start: Fact,
  visit: (statement: Statement, before: Fact) => Fact,
  merge: (left: Fact, right: Fact) => Fact,
): Fact | undefined {
  const atLabel = new Map<number, Fact | undefined>();
  const join = (left: Fact | undefined, right: Fact | undefined): Fact | undefined =>
    left === undefined || right === undefined ? (left ?? right) : merge(left, right);

  function follow(body: readonly Statement[], before: Fact): Fact | undefined {
    let fact: Fact | undefined = before;
    for (const statement of body) {
      if (fact === undefined) break;
      fact = visit(statement, fact);
      if (statement.kind === 'if') {
        fact = join(follow(statement.then, fact), follow(statement.otherwise, fact));
      } else if (statement.kind === 'block') {
        fact = join(follow(statement.body, fact), atLabel.get(statement.label));
      } else if (statement.kind === 'jump') {
        atLabel.set(statement.label, join(atLabel.get(statement.label), fact));
        return undefined;
      }
    }
    return fact;
  }
  return follow(statements, start);
}

export function reachesEnd(statements: readonly Statement[]): boolean {
  const reached = (): boolean => true;
  return followPaths(statements, true, reached, reached) ?? false;
}
