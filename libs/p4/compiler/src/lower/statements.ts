import { fail, type SourceLine } from '../diagnostics.js';
import { any, constant, equal, load, trueExpr } from '../ir-build.js';
import type { Expr } from '../ir.js';
import type * as ast from '../syntax/ast.js';
import { resolveAction } from './actions.js';
import { assign, asWritable, pinPlace, snapshot } from './assign.js';
import { checkOperands, refuseInChecksums, refuseInFixedStages } from './bmv2-limits.js';
import { asCondition, asConstant, convert } from './convert.js';
import { declare } from './declarations.js';
import { evaluate, evaluateAll } from './expressions.js';
import type { Lowering } from './lowering.js';
import { applyBinary, equality } from './operators.js';
import type { Scope } from './scope.js';
import { isScalar } from './types.js';
import { constantOf, describeValue, typeOf, type Value } from './values.js';

type Node<Kind> = Extract<ast.Statement, { kind: Kind }>;

export function lowerStatement(lowering: Lowering, scope: Scope, node: ast.Statement): void {
  lowering.attempt(() => lowering.step(node.at, () => lowerNode(lowering, scope, node)));
}

function lowerNode(lowering: Lowering, scope: Scope, node: ast.Statement): void {
  const { at } = node;
  switch (node.kind) {
    case 'variable':
    case 'constant':
      return declare(lowering, scope, node);
    case 'assign':
      return lowerAssignment(lowering, scope, node);
    case 'invoke':
      return void evaluate(lowering, scope, node.call);
    case 'block': {
      const inner = scope.child();
      return node.body.forEach((statement) => lowerStatement(lowering, inner, statement));
    }
    case 'if':
      return lowerIf(lowering, scope, node);
    case 'switch':
      return lowerSwitch(lowering, scope, node);
    case 'return': {
      const { returnLabel, result } = lowering.frame;
      if (returnLabel === undefined) fail(at, 'a parser cannot return');
      if (!result !== !node.value) fail(at, `this return ${result ? 'needs a' : 'takes no'} value`);
      if (result && node.value) assign(lowering, result, evaluate(lowering, scope, node.value), at);
      return lowering.jump(returnLabel);
    }
    case 'exit':
      if (lowering.inParser) fail(at, 'a parser cannot exit');
      for (const copyOut of lowering.frame.unwind) copyOut();
      return lowering.jump(lowering.exitLabel);
  }
}

function lowerIf(lowering: Lowering, scope: Scope, node: Node<'if'>): void {
  const condition = asCondition(evaluate(lowering, scope, node.condition), node.at);
  const then = (): void => lowerStatement(lowering, scope.child(), node.then);
  const otherwise = (): void =>
    node.otherwise && lowerStatement(lowering, scope.child(), node.otherwise);
  if (condition.op !== 'const') refuseInFixedStages(lowering, 'an if', node.at);
  else if (lowering.isChecking) lowering.capture(condition.value ? otherwise : then);
  lowering.when(condition, then, otherwise);
}

function lowerAssignment(lowering: Lowering, scope: Scope, node: Node<'assign'>): void {
  const { at, operator } = node;
  let before: Value | undefined;
  const [left, right] = evaluateAll(lowering, scope, [node.target, node.value], (value) => {
    const pinned = pinPlace(lowering, asWritable(value, at));
    if (operator) before = snapshot(lowering, pinned, at);
    return pinned;
  });
  const target = asWritable(left, at);
  if (target.bit < lowering.packetEnd * 32) refuseInChecksums(lowering, 'an assignment', at);
  if (operator) checkOperands(lowering, operator, [target, right], at);
  const result = operator ? applyBinary(operator, before ?? target, right, at) : right;
  assign(lowering, target, result, at);
}

function lowerSwitch(lowering: Lowering, scope: Scope, node: Node<'switch'>): void {
  const subject = evaluate(lowering, scope, node.subject);
  const type = typeOf(subject);
  const isNumber = type ? isScalar(type) && type.kind !== 'bool' : subject.kind === 'integer';
  if (!isNumber && subject.kind !== 'actionRun') {
    fail(node.at, `a switch needs a number, an enum or action_run, not ${describeValue(subject)}`);
  }
  if (constantOf(subject) === undefined) {
    refuseInFixedStages(lowering, 'a switch', node.at);
    if (lowering.frame.inside === 'action' && !lowering.isChecking) {
      fail(node.at, 'BMv2 cannot switch in an action: use if');
    }
  }
  const labels = new Set<bigint | number>();
  const claim = (label: bigint | number, at: SourceLine): void => {
    if (labels.has(label)) fail(at, 'this switch has the same label twice');
    labels.add(label);
  };

  function matches(label: ast.Expression): Expr {
    if (label.kind === 'anything') return trueExpr;
    if (subject.kind !== 'actionRun') {
      const value = evaluate(lowering, scope, label);
      if (type?.kind === 'enum') convert(value, type, label.at);
      const isEqual = equality(subject, value, label.at);
      claim(
        asConstant(type?.kind === 'bits' ? convert(value, type, label.at) : value, label.at),
        label.at,
      );
      return isEqual;
    }
    if (label.kind !== 'name') fail(label.at, "this label must be an action's name alone");
    const { application } = subject;
    const { definition } = resolveAction(lowering, scope, label);
    const index = application.table.actions.findIndex(({ action }) => action === definition);
    if (index < 0) fail(label.at, `${definition.preamble.name} is not one of this table's actions`);
    claim(index, label.at);
    return equal(load((application.actionRun ??= lowering.temporary(32))), constant(index, 32));
  }

  lowering.block((end) => {
    let conditions: Expr[] = [];
    for (const { label, body } of node.cases) {
      conditions.push(matches(label));
      if (!body) continue;
      lowering.when(any(conditions), () => {
        lowerStatement(lowering, scope, body);
        lowering.jump(end);
      });
      conditions = [];
    }
  });
}
