import { fail, type SourceLine } from '../diagnostics.js';
import type { ActionReference, ConstantCall, ConstantEntry } from '../ir.js';
import type * as ast from '../syntax/ast.js';
import { resolveAction } from './actions.js';
import type { Lowering } from './lowering.js';
import type { TableValue } from './values.js';

/** Each action is listed once, and the default and the entries use them as the list allows. */
export function checkActions(
  node: ast.TableNode,
  actions: readonly ActionReference[],
  defaultCall: ConstantCall,
  entries: readonly ConstantEntry[],
): void {
  const scopes = new Map<object, ActionReference['scope']>();
  actions.forEach(({ action, scope }, position) => {
    if (scopes.has(action)) {
      const at = node.actions.at(position)?.action.at ?? node.at;
      fail(at, `table ${node.name} lists ${action.preamble.name} twice`);
    }
    scopes.set(action, scope);
  });
  const check = (
    { action }: ConstantCall,
    barred: ActionReference['scope'],
    at: SourceLine,
  ): void => {
    const { name } = action.preamble;
    if (!scopes.has(action))
      fail(at, `table ${node.name} uses ${name}, which is not among its actions`);
    if (scopes.get(action) !== barred) return;
    fail(
      at,
      barred === 'TABLE_ONLY'
        ? `${name} is @tableonly, so it cannot be the default action`
        : `${name} is @defaultonly, so an entry cannot use it`,
    );
  };
  check(defaultCall, 'TABLE_ONLY', node.properties.get('default_action')?.value.at ?? node.at);
  entries.forEach(({ call }, position) =>
    check(call, 'DEFAULT_ONLY', node.entries?.list[position].at ?? node.at),
  );
}

/** What an action writes to is fixed by the list of actions: the default and entries must agree. */
export function checkBoundArguments(lowering: Lowering, { node, scope }: TableValue): void {
  const listed = node.actions.map(({ action }) => resolveAction(lowering, scope, action));
  const uses = [
    node.properties.get('default_action')?.value ?? [],
    node.entries?.list.map(({ action }) => action) ?? [],
  ].flat();
  for (const use of uses) {
    const { callable, definition, given } = resolveAction(lowering, scope, use);
    const bound = listed.find((other) => other.definition === definition)?.given ?? [];
    callable.node.parameters.forEach(({ name, direction }, position) => {
      const spelling = (all: readonly ast.Argument[]): string =>
        JSON.stringify(
          (all.find((argument) => argument.name === name) ?? all.at(position))?.value,
          withoutLines,
        );
      if (direction.endsWith('out') && spelling(given) !== spelling(bound)) {
        fail(use.at, `${name} must be given what the table's list of actions gives it`);
      }
    });
  }
}

const withoutLines = (key: string, value: unknown): unknown =>
  key === 'at' ? undefined : typeof value === 'bigint' ? `${value}` : value;
