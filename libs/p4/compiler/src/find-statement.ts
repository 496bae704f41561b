import type { Statement } from './ir.js';

/** Whether the test holds for one of the statements, or for one inside them at any depth. */
export function hasStatement(
  statements: readonly Statement[],
  test: (statement: Statement) => boolean,
): boolean {
  return statements.some(
    (statement) => test(statement) || bodiesOf(statement).some((body) => hasStatement(body, test)),
  );
}

function bodiesOf(statement: Statement): (readonly Statement[])[] {
  switch (statement.kind) {
    case 'if':
      return [statement.then, statement.otherwise];
    case 'block':
      return [statement.body];
    case 'machine':
      return statement.states.map(({ body }) => body);
    case 'apply':
      return statement.cases.map(({ body }) => body);
    default:
      return [];
  }
}
