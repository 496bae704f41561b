import { fail } from '../diagnostics.js';
import { any, constant, equal, load, trueExpr } from '../ir-build.js';
import type { Expr } from '../ir.js';
import type * as ast from '../syntax/ast.js';
import { resolveAction } from './actions.js';
import { assign, asWritable, pinPlace, snapshot } from './assign.js';
import { asCondition } from './convert.js';
import { declare } from './declarations.js';
import { evaluate, evaluateAll } from './expressions.js';
import type { Lowering } from './lowering.js';
import { applyBinary, equality } from './operators.js';
import type { Scope } from './scope.js';
import type { Value } from './values.js';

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
      return lowering.when(
        asCondition(evaluate(lowering, scope, node.condition), at),
        () => lowerStatement(lowering, scope.child(), node.then),
        () => node.otherwise && lowerStatement(lowering, scope.child(), node.otherwise),
      );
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
      if (lowering.stage === 'parse') fail(at, 'a parser cannot exit');
      for (const copyOut of lowering.frame.unwind) copyOut();
      return lowering.jump(lowering.exitLabel);
  }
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
  const result = operator ? applyBinary(operator, before ?? target, right, at) : right;
  assign(lowering, target, result, at);
}

function lowerSwitch(lowering: Lowering, scope: Scope, node: Node<'switch'>): void {
  const subject = evaluate(lowering, scope, node.subject);

  function matches(label: ast.Expression): Expr {
    if (label.kind === 'anything') return trueExpr;
    if (subject.kind !== 'actionRun')
      return equality(subject, evaluate(lowering, scope, label), label.at);
    const { application } = subject;
    const { definition } = resolveAction(lowering, scope, label);
    const index = application.table.actions.findIndex(({ action }) => action === definition);
    if (index < 0) fail(label.at, `${definition.preamble.name} is not one of this table's actions`);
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
