import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import { choose, constant, less, load, resize, wordsFor } from '../ir-build.js';
import type { Expr, ExternDefinition, ExternKind } from '../ir.js';
import { limits } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import { assign, asWritable } from './assign.js';
import { asConstant, asCount, asType } from './convert.js';
import { newEntity } from './entities.js';
import type { Lowering } from './lowering.js';
import { locationOf, type Place } from './places.js';
import type { Scope } from './scope.js';
import { bits, describe, isScalar, numericType, type Type } from './types.js';
import { voidValue, scalar, type ExternInstance, type Value } from './values.js';

/** The 32-bit words in a cell of each kind; a register's depend on its type. */
const cellWords: Record<ExternKind, number> = {
  counter: 4,
  direct_counter: 0,
  meter: 16,
  direct_meter: 0,
  register: 0,
};

/** In the order of CounterType and MeterType. */
const unitNames = ['PACKETS', 'BYTES', 'BOTH'] as const;

export const isExternKind = (name: string): name is ExternKind => Object.hasOwn(cellWords, name);

interface Construction {
  readonly node: ast.Instantiation;
  readonly name: string;
  readonly kind: ExternKind;
  readonly types: readonly Type[];
  readonly values: readonly Value[];
}

export function createExtern(
  lowering: Lowering,
  scope: Scope,
  { node, name, kind, types, values }: Construction,
): Pick<ExternInstance, 'definition' | 'cell' | 'indexType'> {
  const { at } = node;
  const cell = kind === 'register' ? (types[0] ?? fail(at, 'a register needs a type')) : bits(0);
  if (!isScalar(cell) || cell.kind === 'varbit') unsupported(at, `a register of ${describe(cell)}`);
  const size = kind.startsWith('direct')
    ? 0
    : asCount(values[0] ?? voidValue, 'the size', 2 ** 30, at);
  lowering.externWords += size * (cellWords[kind] + wordsFor(cell.width));
  if (lowering.externWords > limits.externWords) {
    fail(at, `counters, meters and registers need more than ${limits.externWords * 4} bytes`);
  }
  lowering.charge(lowering.externs.length);
  const definition: ExternDefinition = {
    ...newEntity(lowering, scope, name, node),
    kind,
    index: lowering.externs.filter((other) => other.kind === kind).length,
    size,
    unit: unitNames[Number(asConstant(values.at(-1) ?? voidValue, at))] ?? 'BOTH',
    width: cell.width,
    signed: numericType(cell)?.signed ?? false,
  };
  lowering.externs.push(definition);
  return { definition, cell, indexType: types.at(kind === 'register' ? 1 : 0) };
}

export function numericTarget(value: Value, at: SourceLine): Place {
  const target = asWritable(value, at);
  if (!numericType(target.type)) fail(at, `the result cannot go into ${describe(target.type)}`);
  return target;
}

export function callExternMethod(
  lowering: Lowering,
  { cell = bits(0), indexType = bits(32) }: ExternInstance,
  definition: ExternDefinition,
  method: string,
  [first = voidValue, second = voidValue]: readonly Value[],
  at: SourceLine,
): Value {
  const cellIndex = (value: Value): Expr => narrowIndex(asType(value, indexType, at));
  switch (`${definition.kind}.${method}`) {
    case 'counter.count':
      lowering.emit({ kind: 'count', counter: definition, index: cellIndex(first), at });
      break;
    case 'direct_counter.count':
      // BMv2 counts every hit, with or without this call.
      break;
    case 'meter.execute_meter': {
      const target = locationOf(numericTarget(second, at));
      lowering.emit({ kind: 'meter', meter: definition, index: cellIndex(first), target, at });
      break;
    }
    case 'direct_meter.read':
      // BMv2 runs the meter on every hit, before the action.
      lowering.meterResults.set(definition, locationOf(numericTarget(first, at)));
      break;
    case 'register.read': {
      const target = lowering.temporary(cell.width);
      const index = cellIndex(second);
      lowering.emit({ kind: 'readRegister', register: definition, index, target });
      assign(lowering, asWritable(first, at), scalar(cell, load(target)), at);
      break;
    }
    case 'register.write': {
      const value = asType(second, cell, at);
      const index = cellIndex(first);
      lowering.emit({ kind: 'writeRegister', register: definition, index, value });
      break;
    }
    default:
      fail(at, `${definition.kind} has no method called ${method}`);
  }
  return voidValue;
}

/** At most 32 bits wide; an index that needs more stays out of range. */
function narrowIndex(index: Expr): Expr {
  if (index.width <= 32) return index;
  return choose(less(index, constant(2 ** 32, index.width)), resize(index, 32), constant(-1, 32));
}
