import { fail, unsupported } from '../diagnostics.js';
import type { ActionDefinition, ConstantCall } from '../ir.js';
import type * as ast from '../syntax/ast.js';
import { evaluateArguments } from './arguments.js';
import { asConstant, convert } from './convert.js';
import { controlPlaneName, nameFields, newEntity, pack } from './entities.js';
import { evaluate } from './expressions.js';
import type { Lowering } from './lowering.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { describe, isScalar, type ScalarType } from './types.js';
import { describeValue, voidValue, type CallableValue } from './values.js';

export interface ActionUse {
  readonly callable: CallableValue;
  readonly definition: ActionDefinition;
  readonly given: readonly ast.Argument[];
}

/** The parameters that a table entry supplies. */
export function dataParameters(
  lowering: Lowering,
  { node, scope }: CallableValue,
): { node: ast.Parameter; type: ScalarType }[] {
  return node.parameters
    .filter(({ direction }) => direction === 'none')
    .map((parameter) => {
      const type = resolveType(lowering, scope, parameter.type);
      if (!isScalar(type) || type.kind === 'varbit') {
        unsupported(parameter.at, `action data of type ${describe(type)}`);
      }
      return { node: parameter, type };
    });
}

export function defineAction(lowering: Lowering, callable: CallableValue): ActionDefinition {
  const { node, owner, scope } = callable;
  const known = owner.actions.get(node);
  if (known) return known;
  const fields = dataParameters(lowering, callable).map((data) => ({
    ...data.node,
    width: data.type.width,
  }));
  const [parameters, parameterWords] = pack(nameFields(lowering, scope, fields));
  const entity = newEntity(lowering, scope, controlPlaneName(owner, node), node);
  const definition = { ...entity, parameters, parameterWords };
  owner.actions.set(node, definition);
  return definition;
}

/** Resolves `action` or `action(arguments)` as a table names it. */
export function resolveAction(lowering: Lowering, scope: Scope, node: ast.Expression): ActionUse {
  const callable = evaluate(lowering, scope, node.kind === 'call' ? node.callee : node);
  if (callable.kind !== 'callable' || callable.node.kind !== 'action') {
    fail(node.at, `expected an action but found ${describeValue(callable)}`);
  }
  const given = node.kind === 'call' ? node.arguments : [];
  return { callable, definition: defineAction(lowering, callable), given };
}

/** The action of a default or of an entry, with its data. */
export function constantCall(lowering: Lowering, scope: Scope, node: ast.Expression): ConstantCall {
  const { at } = node;
  const { callable, definition, given } = resolveAction(lowering, scope, node);
  const [, all] = lowering.capture(() =>
    evaluateArguments(lowering, scope, callable.node, given, at),
  );
  const values = dataParameters(lowering, callable).map((data) => {
    const value = all[callable.node.parameters.indexOf(data.node)] ?? voidValue;
    return BigInt.asUintN(data.type.width, asConstant(convert(value, data.type, at), at));
  });
  return { action: definition, values };
}
