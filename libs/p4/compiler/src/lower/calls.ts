import { getOrCreate } from '@fixp/util';
import { reachesEnd } from '../check/control-flow.js';
import { fail, type SourceLine } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';
import { defineAction } from './actions.js';
import {
  bindParameters,
  evaluateActionArguments,
  evaluateArguments,
  evaluateOverload,
} from './arguments.js';
import { applyBlock } from './blocks.js';
import { refuseInFixedStages } from './bmv2-limits.js';
import { evaluate } from './expressions.js';
import { callExternFunction } from './extern-functions.js';
import { callExternMethod } from './extern-objects.js';
import { callHeaderMethod } from './header-methods.js';
import { instantiate } from './instances.js';
import type { Lowering } from './lowering.js';
import { callPacketMethod } from './packet.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { lowerStatement } from './statements.js';
import { applyTable } from './tables.js';
import { integerType, voidType } from './types.js';
import { describeValue, voidValue, typeOf, type CallableValue, type Value } from './values.js';

export function evaluateCall(lowering: Lowering, scope: Scope, call: ast.Call): Value {
  const { at, callee } = call;
  if (callee.kind === 'member') {
    return callMethod(lowering, scope, evaluate(lowering, scope, callee.base), callee.name, call);
  }
  const target = evaluate(lowering, scope, callee);
  switch (target.kind) {
    case 'callable': {
      const isAction = target.node.kind === 'action';
      if (isAction) checkActionCall(lowering, target.node.name, at);
      if (call.typeArguments.length > target.node.typeParameters.length) {
        fail(at, `${target.node.name} has too many type arguments`);
      }
      const evaluateGiven = isAction ? evaluateActionArguments : evaluateArguments;
      const values = evaluateGiven(lowering, scope, target.node, call.arguments, at);
      if (isAction && !lowering.frame.inAction) {
        lowering.actions.add(defineAction(lowering, target));
      }
      return inline(lowering, withTypeArguments(lowering, scope, target, call, values), values, at);
    }
    case 'externFunction': {
      const values = evaluateOverload(lowering, scope, target.overloads, target.name, call);
      return callExternFunction(lowering, target.name, values, at);
    }
    case 'blockType':
    case 'externType': {
      const { name } = target.node;
      const type: ast.TypeNode = { kind: 'named', at, name, arguments: call.typeArguments };
      const node: ast.Instantiation = { ...call, kind: 'instance', name, annotations: [], type };
      return instantiate(lowering, scope, node);
    }
    default:
      return fail(at, `${describeValue(target)} cannot be called`);
  }
}

function checkActionCall(lowering: Lowering, name: string, at: SourceLine): void {
  const { inside } = lowering.frame;
  if (inside === 'parser' || inside === 'function')
    fail(at, `a ${inside} cannot call action ${name}`);
  refuseInFixedStages(lowering, `a call of action ${name}`, at);
}

function callMethod(
  lowering: Lowering,
  scope: Scope,
  base: Value,
  name: string,
  call: ast.Call,
): Value {
  const { at } = call;
  if (base.kind === 'extern') {
    const values = evaluateOverload(lowering, scope, base.node.methods, name, call);
    if (base.definition) refuseInFixedStages(lowering, `a call of ${name}`, at);
    if (base.definition) return callExternMethod(lowering, base, base.definition, name, values, at);
    const [type] = call.typeArguments.map((node) => resolveType(lowering, scope, node));
    return callPacketMethod(lowering, name, values, type, at);
  }
  if (name !== 'apply') return callHeaderMethod(lowering, scope, base, name, call);
  if (base.kind === 'table') {
    if (call.arguments.length > 0) fail(at, "a table's apply takes no arguments");
    refuseInFixedStages(lowering, 'a table', at);
    return applyTable(lowering, base, at);
  }
  const block =
    base.kind === 'blockType' ? instantiateUnnamed(lowering, scope, base.node, at) : base;
  if (block.kind !== 'block') fail(at, `${describeValue(base)} cannot be applied`);
  const values = evaluateArguments(lowering, scope, block.node, call.arguments, at);
  applyBlock(lowering, block, values, at);
  return voidValue;
}

/** `Control.apply()` makes an instance that is named after its type. */
function instantiateUnnamed(
  lowering: Lowering,
  scope: Scope,
  node: ast.Block,
  at: SourceLine,
): Value {
  const { name, annotations } = node;
  const type: ast.TypeNode = { kind: 'named', at, name, arguments: [] };
  return getOrCreate(lowering.frame.owner.instances, node, () =>
    instantiate(lowering, scope, { kind: 'instance', at, name, annotations, type, arguments: [] }),
  );
}

/** Binds a generic function's types: to those given, or else to those of its arguments. */
function withTypeArguments(
  lowering: Lowering,
  scope: Scope,
  callable: CallableValue,
  call: ast.Call,
  values: readonly Value[],
): CallableValue {
  const { typeParameters, parameters } = callable.node;
  if (typeParameters.length === 0) return callable;
  const inner = callable.scope.child();
  typeParameters.forEach((name, position) => {
    const given = call.typeArguments[position];
    const inferred = values
      .filter(
        (_, index) =>
          parameters[index]?.type.kind === 'named' && parameters[index].type.name === name,
      )
      .map(typeOf)
      .find(Boolean);
    const type = given ? resolveType(lowering, scope, given) : (inferred ?? integerType);
    inner.define(name, { kind: 'type', type }, call.at);
  });
  return { ...callable, scope: inner };
}

/** Emits the body of an action or a function. */
export function inline(
  lowering: Lowering,
  callable: CallableValue,
  values: readonly Value[],
  at: SourceLine,
): Value {
  const { node } = callable;
  const scope = callable.scope.child();
  const seesCaller = callable.owner !== lowering.topLevel;
  const copyOut = bindParameters(lowering, scope, node.parameters, values, seesCaller, at);
  const type = node.result ? resolveType(lowering, scope, node.result) : voidType;
  if (type.kind === 'opaque' && type !== voidType)
    fail(at, `${node.name} must return a type with a width`);
  const result = type === voidType ? undefined : lowering.allocate(type);
  const unwind = [copyOut, ...lowering.frame.unwind];
  const lowerBody = (returnLabel: number): void => {
    const frame = { returnLabel, result, unwind, inside: node.kind, inAction: true };
    const [body, isFaultless] = lowering.capture(() =>
      lowering.within(frame, () =>
        lowering.isFaultless(() => lowerStatement(lowering, scope, node.body)),
      ),
    );
    if (result && isFaultless && reachesEnd(body)) {
      fail(node.at, `function ${node.name} does not return a value on every path`);
    }
    lowering.emitAll(body);
  };
  if (!lowering.checked.has(node)) lowering.block(lowerBody);
  copyOut();
  return result ? { ...result, readOnly: true } : voidValue;
}
