import { fail, type SourceLine } from '../diagnostics.js';
import { choose, constant, falseExpr, load, trueExpr, all, any, wordsFor } from '../ir-build.js';
import type { Statement } from '../ir.js';
import { limits } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import { assign, snapshot } from './assign.js';
import { checkOperands } from './bmv2-limits.js';
import { evaluateCall } from './calls.js';
import { asCondition, asCount, asType, cast, isWidthless } from './convert.js';
import type { Lowering } from './lowering.js';
import { evaluateIndex, evaluateSlice, selectMember } from './members.js';
import { applyBinary, applyUnary, commonType } from './operators.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { bits, boolType, isScalar, layoutOf } from './types.js';
import { describeValue, integer, scalar, typeOf, type Value } from './values.js';

/** Emits the side effects of an expression, and returns its value. */
export function evaluate(lowering: Lowering, scope: Scope, node: ast.Expression): Value {
  const value = lowering.step(node.at, () => evaluateNode(lowering, scope, node));
  if (value.kind === 'scalar') lowering.charge(wordsFor(value.type.width));
  if (value.kind === 'list') chargeForParts(lowering, value);
  return value;
}

export function evaluateCount(
  lowering: Lowering,
  scope: Scope,
  node: ast.Expression,
  what: string,
  limit: number,
): number {
  return asCount(evaluate(lowering, scope, node), what, limit, node.at);
}

/**
 * Evaluates from left to right. Where a later operand has side effects, `keep` first saves each
 * earlier one from them.
 */
export function evaluateAll(
  lowering: Lowering,
  scope: Scope,
  nodes: readonly ast.Expression[],
  keep = (value: Value, at: SourceLine, _position: number): Value => snapshot(lowering, value, at),
): Value[] {
  const operands = nodes.map((node) => lowering.capture(() => evaluate(lowering, scope, node)));
  const lastEffect = operands.findLastIndex(([effects]) => effects.length > 0);
  return operands.map(([effects, value], position) => {
    lowering.emitAll(effects);
    const node = nodes[position];
    return node && position < lastEffect ? keep(value, node.at, position) : value;
  });
}

function evaluateNode(lowering: Lowering, scope: Scope, node: ast.Expression): Value {
  const { at } = node;
  switch (node.kind) {
    case 'number': {
      const { value, width, signed } = node;
      if (width === undefined) return integer(value);
      if (signed && width === 0) fail(at, 'a signed number needs at least one bit');
      return scalar(
        bits(asCount(integer(Math.min(width, 1e15)), 'a width', limits.width, at), signed),
        constant(value, width),
      );
    }
    case 'boolean':
      return scalar(boolType, node.value ? trueExpr : falseExpr);
    case 'string':
      return { kind: 'string', value: node.value };
    case 'anything':
    case 'invalid':
      return { kind: node.kind };
    case 'name':
      if (node.name === 'error') return { kind: 'type', type: lowering.errorType };
      return (node.global ? scope.global : scope).lookUp(node.name, at);
    case 'member':
      return selectMember(lowering, evaluate(lowering, scope, node.base), node.name, at);
    case 'index':
      return evaluateIndex(lowering, scope, node);
    case 'slice':
      return evaluateSlice(lowering, scope, node);
    case 'unary':
      return applyUnary(node.operator, evaluate(lowering, scope, node.operand), at);
    case 'binary':
      return evaluateBinary(lowering, scope, node);
    case 'conditional':
      return evaluateConditional(lowering, scope, node);
    case 'cast':
      return cast(
        evaluate(lowering, scope, node.operand),
        resolveType(lowering, scope, node.type),
        at,
      );
    case 'list': {
      const nodes = node.items.map(({ value }) => value);
      const items = evaluateAll(lowering, scope, nodes);
      for (const item of items) chargeForParts(lowering, item);
      const names = node.items[0]?.name ? node.items.map(({ name }) => name) : undefined;
      return { kind: 'list', items, names, withDefaults: node.withDefaults };
    }
    case 'call':
      return evaluateCall(lowering, scope, node);
  }
}

/** Charges for a value that is about to be taken apart field by field. */
function chargeForParts(lowering: Lowering, value: Value): void {
  const type = typeOf(value);
  if (type) lowering.charge(layoutOf(type).nodes + layoutOf(type).words);
}

type Node<Kind> = Extract<ast.Expression, { kind: Kind }>;

function evaluateBinary(lowering: Lowering, scope: Scope, node: Node<'binary'>): Value {
  const { at, operator } = node;
  if (operator !== '&&' && operator !== '||') {
    const [left, right] = evaluateAll(lowering, scope, [node.left, node.right]);
    chargeForParts(lowering, left);
    chargeForParts(lowering, right);
    const result = applyBinary(operator, left, right, at);
    checkOperands(lowering, operator, [left, right], at);
    return result;
  }
  const left = asCondition(evaluate(lowering, scope, node.left), at);
  const [effects, right] = lowering.capture(() =>
    asCondition(evaluate(lowering, scope, node.right), at),
  );
  if (effects.length === 0) return scalar(boolType, (operator === '&&' ? all : any)([left, right]));
  const result = lowering.temporary(1);
  const useRight = (): void => {
    lowering.emitAll(effects);
    lowering.assign(result, right);
  };
  if (operator === '&&') lowering.when(left, useRight, () => lowering.set(result, 0));
  else lowering.when(left, () => lowering.set(result, 1), useRight);
  return scalar(boolType, load(result));
}

function evaluateConditional(lowering: Lowering, scope: Scope, node: Node<'conditional'>): Value {
  const { at } = node;
  const condition = asCondition(evaluate(lowering, scope, node.condition), at);
  if (condition.op === 'const') {
    const skipped = condition.value ? node.otherwise : node.then;
    if (lowering.isChecking) lowering.capture(() => evaluate(lowering, scope, skipped));
    return evaluate(lowering, scope, condition.value ? node.then : node.otherwise);
  }
  const [thenEffects, then] = lowering.capture(() => evaluate(lowering, scope, node.then));
  const [otherEffects, otherwise] = lowering.capture(() =>
    evaluate(lowering, scope, node.otherwise),
  );
  const isPure = thenEffects.length + otherEffects.length === 0;
  if (isPure && isWidthless(then) && isWidthless(otherwise)) {
    return { kind: 'choice', condition, then, otherwise };
  }
  const type = commonType(then, otherwise) ?? fail(at, `?: cannot give ${describeValue(then)}`);
  if (isPure && isScalar(type)) {
    return scalar(type, choose(condition, asType(then, type, at), asType(otherwise, type, at)));
  }
  const result = lowering.allocate(type);
  const branch = (effects: Statement[], value: Value) => (): void => {
    lowering.emitAll(effects);
    assign(lowering, result, value, at);
  };
  lowering.when(condition, branch(thenEffects, then), branch(otherEffects, otherwise));
  return { ...result, readOnly: true };
}
