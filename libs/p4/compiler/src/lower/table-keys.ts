import { fail, unsupported } from '../diagnostics.js';
import type { Expr, KeyDefinition } from '../ir.js';
import type { MatchType } from '../p4info.js';
import { annotationText } from '../syntax/annotations.js';
import type * as ast from '../syntax/ast.js';
import { nameFields, pack } from './entities.js';
import { evaluate } from './expressions.js';
import type { Lowering } from './lowering.js';
import { isRecord } from './types.js';
import { constantOf, typeOf, type TableValue, type Value } from './values.js';

const matchTypes: readonly MatchType[] = ['EXACT', 'LPM', 'TERNARY', 'RANGE', 'OPTIONAL'];

export function defineKeys(
  lowering: Lowering,
  table: TableValue,
  values: readonly Expr[],
): [KeyDefinition[], number] {
  const { node, scope } = table;
  const keys = node.keys.map(({ value, match, annotations }, position) => ({
    name: annotationText(annotations, 'name') ?? keyName(lowering, table, value),
    annotations,
    width: values[position]?.width ?? 0,
    match:
      matchTypes.find((type) => type.toLowerCase() === match) ??
      (match === 'selector'
        ? unsupported(value.at, `match kind ${match}`)
        : fail(value.at, `v1model has no match kind called ${match}`)),
  }));
  if (keys.filter(({ match }) => match === 'LPM').length > 1) {
    fail(node.at, `table ${node.name} has more than one lpm key`);
  }
  lowering.charge(keys.length ** 2);
  const twin = keys.findIndex(
    ({ name }, position) => keys.findIndex((key) => key.name === name) < position,
  );
  if (twin >= 0)
    fail(node.keys[twin].value.at, `table ${node.name} has two keys called ${keys[twin].name}`);
  return pack(nameFields(lowering, scope, keys));
}

/** What p4c calls a key that has no @name. */
function keyName(lowering: Lowering, table: TableValue, node: ast.Expression): string {
  const name = (inner: ast.Expression): string => keyName(lowering, table, inner);
  const valueOf = (inner: ast.Expression): Value =>
    lowering.capture(() => evaluate(lowering, table.scope, inner))[1];
  const unnamed = (): string => {
    const known = constantOf(valueOf(node));
    return known === undefined ? fail(node.at, 'a key that is computed needs a @name') : `${known}`;
  };
  switch (node.kind) {
    case 'name': {
      const value = valueOf(node);
      return value.kind === 'integer' ? `${value.value}` : node.name;
    }
    case 'number':
    case 'boolean':
      return `${node.value}`;
    case 'member': {
      const type = typeOf(valueOf(node.base));
      const field =
        type && isRecord(type) ? type.fields.find((other) => other.name === node.name) : undefined;
      const member = annotationText(field?.annotations ?? [], 'name') ?? node.name;
      return `${name(node.base)}.${member === 'isValid' ? '$valid$' : member}`;
    }
    case 'call':
      return node.callee.kind === 'member' && node.callee.name === 'isValid'
        ? name(node.callee)
        : unnamed();
    case 'index':
      return `${name(node.base)}[${name(node.index)}]`;
    case 'slice':
      return `${name(node.base)}[${name(node.high)}:${name(node.low)}]`;
    case 'binary':
      return node.operator === '&' ? `${name(node.left)} & ${name(node.right)}` : unnamed();
    case 'cast':
      return name(node.operand);
    default:
      return unnamed();
  }
}
