import type { ActionDefinition, ConstantCall, TableDefinition } from '@fixp/p4/compiler';
import { getBytes, putBytes, toBytes } from '../byte-strings.js';
import { invalid, refuse } from '../errors.js';
import type { ActionCall } from '../types.js';

/** Checks an action against P4Runtime's rules, and lays it out in `row`, whose key stays zero. */
export function packAction(
  table: TableDefinition,
  { actionId, params }: ActionCall,
  forbiddenScope: 'TABLE_ONLY' | 'DEFAULT_ONLY' | 'none',
  row: Int32Array,
): void {
  const index = table.actions.findIndex(({ action }) => action.preamble.id === actionId);
  if (index < 0) invalid(`${table.preamble.name} has no action with id ${actionId}`);
  const { action, scope } = table.actions[index];
  const { name } = action.preamble;
  if (scope === forbiddenScope) {
    refuse(
      'PERMISSION_DENIED',
      `${name} ${scope === 'TABLE_ONLY' ? 'cannot' : 'can only'} be the default action`,
    );
  }
  if (params.length !== action.parameters.length) {
    invalid(`${name} takes ${action.parameters.length} parameters, not ${params.length}`);
  }
  for (let word = 1; word < row.length; word++) row[word] = 0;
  row[0] = index + 1;
  for (const parameter of action.parameters) {
    const given = params.find(({ paramId }) => paramId === parameter.id);
    if (!given) invalid(`${name} needs a value for ${parameter.name}`);
    putBytes(parameter, given.value, row, 1 + table.keyWords);
  }
}

export function actionAt(table: TableDefinition, data: Int32Array, row: number): ActionDefinition {
  return table.actions[data[row] - 1].action;
}

export function unpackAction(table: TableDefinition, data: Int32Array, row: number): ActionCall {
  const { preamble, parameters } = actionAt(table, data, row);
  const params = parameters.map((parameter) => ({
    paramId: parameter.id,
    value: getBytes(parameter, data, row + 1 + table.keyWords),
  }));
  return { actionId: preamble.id, params };
}

/** An action with its data, as written in the program. */
export function constantAction({ action, values }: ConstantCall): ActionCall {
  const params = action.parameters.map(({ id }, position) => ({
    paramId: id,
    value: toBytes(values[position]),
  }));
  return { actionId: action.preamble.id, params };
}
