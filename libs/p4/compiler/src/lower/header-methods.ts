import { fail, type SourceLine } from '../diagnostics.js';
import { atMost, binary, constant, load, saturating } from '../ir-build.js';
import type * as ast from '../syntax/ast.js';
import { assign, asWritable, invalidate, setInvalid, setValid } from './assign.js';
import { refuseInFixedStages } from './bmv2-limits.js';
import { evaluateCount } from './expressions.js';
import type { Lowering } from './lowering.js';
import { isValid } from './operators.js';
import { partsOf, positionOf, type Place } from './places.js';
import type { Scope } from './scope.js';
import { boolType, isRecord, packedBitsOf, type Type } from './types.js';
import { describeValue, integer, voidValue, scalar, typeOf, type Value } from './values.js';

/** The methods that P4 itself gives to headers, unions, stacks and types. */
export function callHeaderMethod(
  lowering: Lowering,
  scope: Scope,
  base: Value,
  name: string,
  call: ast.Call,
): Value {
  const { at } = call;
  const type = base.kind === 'type' ? base.type : typeOf(base);
  const [, bound, unit] = /^(min|max)SizeIn(Bits|Bytes)$/.exec(name) ?? [];
  const count = call.arguments[0]?.value;
  if (call.arguments.length > (name.endsWith('_front') ? 1 : 0)) {
    fail(at, `this call of ${name} has too many arguments`);
  }
  if (type && unit) {
    return integer(Math.ceil(sizeInBits(type, bound === 'max') / (unit === 'Bits' ? 1 : 8)));
  }
  if (name === 'isValid' && (type?.kind.startsWith('header') || base.kind === 'invalid')) {
    return scalar(boolType, isValid(base));
  }
  refuseInFixedStages(lowering, `a call of ${name}`, at);
  if (type?.kind === 'header' && (name === 'setValid' || name === 'setInvalid')) {
    (name === 'setValid' ? setValid : setInvalid)(lowering, asWritable(base, at));
  } else if (type?.kind === 'stack' && count && (name === 'push_front' || name === 'pop_front')) {
    const by = Math.min(type.size, evaluateCount(lowering, scope, count, 'the count', 2 ** 31));
    shiftStack(lowering, asWritable(base, at), name === 'push_front', by, at);
  } else {
    fail(
      at,
      `${describeValue(base)} has no method ${name} with ${call.arguments.length} arguments`,
    );
  }
  return voidValue;
}

function sizeInBits(type: Type, atMaximum: boolean): number {
  if (type.kind === 'varbit') return atMaximum ? type.maximum : 0;
  if (type.kind === 'stack') return type.size * sizeInBits(type.element, atMaximum);
  if (!isRecord(type)) return packedBitsOf(type);
  const sizes = type.fields.map((field) => sizeInBits(field.type, atMaximum));
  return sizes.reduce((a, b) => (type.kind === 'header_union' ? Math.max(a, b) : a + b), 0);
}

function shiftStack(
  lowering: Lowering,
  stack: Place,
  pushes: boolean,
  by: number,
  at: SourceLine,
): void {
  const elements = pushes ? partsOf(stack).reverse() : partsOf(stack);
  elements.forEach((element, index) => {
    const source = elements[index + by];
    if (source) assign(lowering, element, source, at);
    else invalidate(lowering, element);
  });
  const position = positionOf(stack, at);
  const step = constant(by, position.width);
  const pushed = atMost(binary('+', load(position), step), elements.length);
  lowering.assign(position, pushes ? pushed : saturating('-', load(position), step, false));
}
