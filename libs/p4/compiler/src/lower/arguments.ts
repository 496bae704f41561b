import { fail, type SourceLine } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';
import { asWritable, assign, clear, invalidate, pinPlace, snapshot } from './assign.js';
import { convert } from './convert.js';
import { evaluateAll } from './expressions.js';
import type { Lowering } from './lowering.js';
import { overlaps } from './places.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { describe, sameType } from './types.js';
import { describeValue, voidValue, type Value } from './values.js';

const externEnums = new Set(['CounterType', 'MeterType', 'CloneType', 'HashAlgorithm']);

const isWritten = ({ direction }: ast.Parameter): boolean =>
  direction === 'out' || direction === 'inout';

/** Evaluates the arguments in the order written, and returns them in the parameters' order. */
export function evaluateArguments(
  lowering: Lowering,
  scope: Scope,
  { name, parameters }: Pick<ast.Signature, 'name' | 'parameters'>,
  given: readonly ast.Argument[],
  at: SourceLine,
): Value[] {
  const nodes = new Map<ast.Parameter, ast.Expression>();
  if (given.some((argument) => !argument.name !== !given[0].name)) {
    fail(at, 'name either all of the arguments or none');
  }
  given.forEach((argument, position) => {
    const parameter = argument.name
      ? parameters.find((candidate) => candidate.name === argument.name)
      : parameters[position];
    if (!parameter) fail(at, `${name} has no parameter ${argument.name ?? position + 1}`);
    if (nodes.has(parameter)) fail(at, `${parameter.name} is given twice`);
    nodes.set(parameter, argument.value);
  });
  for (const parameter of parameters.filter((candidate) => !nodes.has(candidate))) {
    nodes.set(
      parameter,
      parameter.fallback ?? fail(at, `${name} needs a value for ${parameter.name}`),
    );
  }
  const order = [...nodes.keys()];
  const values = evaluateAll(lowering, scope, [...nodes.values()], (value, _, position) => {
    const parameter = order[position];
    const isTarget = parameter && isWritten(parameter) && value.kind === 'place';
    return isTarget ? pinPlace(lowering, value) : snapshot(lowering, value, at);
  });
  return parameters.map((parameter) => values[order.indexOf(parameter)] ?? voidValue);
}

export const evaluateActionArguments: typeof evaluateArguments = (
  lowering,
  scope,
  action,
  given,
  at,
) => {
  const applied = lowering.applications.size;
  const values = evaluateArguments(lowering, scope, action, given, at);
  if (lowering.applications.size > applied)
    fail(at, "a table cannot be applied in an action's argument");
  return values;
};

/** `evaluateArguments` for the overload that takes as many arguments as the call gives. */
export function evaluateOverload(
  lowering: Lowering,
  scope: Scope,
  overloads: readonly ast.Signature[],
  name: string,
  { arguments: given, at }: ast.Call | ast.Instantiation,
): Value[] {
  const named = overloads.filter((overload) => overload.name === name);
  const chosen = named.find(({ parameters }) => parameters.length === given.length) ?? named[0];
  if (!chosen) fail(at, `there is no method called ${name}`);
  const values = evaluateArguments(lowering, scope, chosen, given, at);
  chosen.parameters.forEach(({ type }, position) => {
    const isEnum = type.kind === 'named' && externEnums.has(type.name);
    if (isEnum || type.kind === 'bit')
      convert(values[position], resolveType(lowering, scope.global, type), at);
  });
  return values;
}

/**
 * Defines the parameters in `scope`, and returns what copies their results out.
 *
 * P4 copies arguments in and out. Using the argument itself gives the same result unless the callee
 * can reach it in a second way: through another argument or, if `seesCaller`, by its own name.
 */
export function bindParameters(
  lowering: Lowering,
  scope: Scope,
  parameters: readonly ast.Parameter[],
  values: readonly Value[],
  seesCaller: boolean,
  at: SourceLine,
): () => void {
  const afterCopies: (() => void)[] = [];
  const copiesOut: (() => void)[] = [];
  const isShared = (value: Value, parameter: ast.Parameter): boolean =>
    seesCaller ||
    value.kind !== 'place' ||
    parameters.some((other, position) => {
      const otherValue = values[position];
      const conflicts = other !== parameter && (isWritten(other) || isWritten(parameter));
      return conflicts && otherValue?.kind === 'place' && overlaps(value, otherValue);
    });

  function bind(parameter: ast.Parameter, value: Value): Value {
    const type = resolveType(lowering, scope, parameter.type);
    if (type.kind === 'opaque' && parameter.direction !== 'none') {
      fail(parameter.at, `${parameter.name} is ${describe(type)}, so it cannot have a direction`);
    }
    if (!isWritten(parameter)) {
      const input = convert(value, type, at);
      if (isShared(input, parameter)) return snapshot(lowering, input, at);
      return input.kind === 'place' ? { ...pinPlace(lowering, input), readOnly: true } : input;
    }
    const target =
      value.kind === 'anything' ? undefined : pinPlace(lowering, asWritable(value, at));
    if (target && !sameType(target.type, type)) {
      fail(at, `${parameter.name} must be ${describe(type)}, not ${describeValue(target)}`);
    }
    if (target && !isShared(target, parameter)) {
      if (parameter.direction === 'out') afterCopies.push(() => invalidate(lowering, target));
      return target;
    }
    const copy = lowering.allocate(type);
    if (target && parameter.direction === 'inout') assign(lowering, copy, target, at);
    else clear(lowering, copy);
    if (target) copiesOut.push(() => assign(lowering, target, copy, at));
    return copy;
  }

  lowering.charge(parameters.length ** 2);
  parameters.forEach((parameter, position) =>
    scope.define(parameter.name, bind(parameter, values[position] ?? voidValue), parameter.at),
  );
  for (const work of afterCopies) work();
  return () => copiesOut.forEach((copyOut) => copyOut());
}
