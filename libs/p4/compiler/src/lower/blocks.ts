import { fail, type SourceLine } from '../diagnostics.js';
import { all, trueExpr } from '../ir-build.js';
import type { Expr, MachineState } from '../ir.js';
import type * as ast from '../syntax/ast.js';
import { bindParameters } from './arguments.js';
import { asCondition } from './convert.js';
import { declare } from './declarations.js';
import { evaluate, evaluateAll } from './expressions.js';
import { spreadKeysets } from './keysets.js';
import type { Lowering } from './lowering.js';
import { applyBinary, equality } from './operators.js';
import type { Scope } from './scope.js';
import { lowerStatement } from './statements.js';
import { constantOf, typeOf, voidValue, type BlockInstance, type Value } from './values.js';

/** Emits the body of a parser or a control. */
export function applyBlock(
  lowering: Lowering,
  block: BlockInstance,
  values: readonly Value[],
  at: SourceLine,
): void {
  const { node, owner } = block;
  const { inside, calls } = lowering.frame;
  const expected = inside ?? (lowering.stage && (lowering.inParser ? 'parser' : 'control'));
  if (expected && node.kind !== expected) {
    fail(at, `${node.kind} ${node.name} cannot be applied here`);
  }
  const parameters = block.scope.child();
  const copyOut = bindParameters(lowering, parameters, node.parameters, values, false, at);
  if (lowering.checked.has(node)) return;
  const scope = parameters.child();
  const unwind = [copyOut, ...lowering.frame.unwind];
  lowering.block((end) => {
    const returnLabel = node.kind === 'control' ? end : undefined;
    const frame = { owner, returnLabel, result: undefined, unwind, inside: node.kind };
    // A copy, since two calls on one line have the same `at`.
    lowering.within({ ...frame, calls: [...calls, { ...at }] }, () => {
      for (const local of node.locals) declare(lowering, scope, local);
      if (node.kind === 'parser') lowerStates(lowering, scope, node, end);
      for (const statement of node.body) lowerStatement(lowering, scope, statement);
    });
  });
  copyOut();
}

function lowerStates(lowering: Lowering, scope: Scope, parser: ast.Block, accept: number): void {
  const labels = new Map([
    ['accept', accept],
    ['reject', lowering.exitLabel],
  ]);
  for (const { name, at } of parser.states) {
    if (labels.has(name)) fail(at, `state ${name} is declared twice`);
    labels.set(name, lowering.label());
  }
  const labelOf = (name: string, at: SourceLine): number =>
    labels.get(name) ?? fail(at, `parser ${parser.name} has no state called ${name}`);

  const states = parser.states.map((state): MachineState => {
    const [body] = lowering.capture(() => {
      const inner = scope.child();
      for (const statement of state.body) lowerStatement(lowering, inner, statement);
      lowering.attempt(() => lowerTransition(lowering, inner, state, labelOf));
    });
    return {
      name: `${parser.name}.${state.name}`,
      at: state.at,
      label: labelOf(state.name, state.at),
      body,
    };
  });
  const [onTimeout] = lowering.capture(() => lowering.reject('ParserTimeout', parser.at));
  lowering.emit({ kind: 'machine', start: labelOf('start', parser.at), states, onTimeout });
}

function lowerTransition(
  lowering: Lowering,
  scope: Scope,
  state: ast.ParserState,
  labelOf: (name: string, at: SourceLine) => number,
): void {
  const subjects = evaluateAll(lowering, scope, state.subjects).flatMap((subject) =>
    subject.kind === 'list' ? subject.items : [subject],
  );
  for (const subject of subjects) {
    if (typeOf(subject)?.kind === 'varbit')
      fail(state.subjects[0].at, 'select cannot take a varbit');
  }
  for (const { keysets, next, at } of state.cases) {
    const conditions = spreadKeysets(keysets, subjects.length, at).map((keyset, position) =>
      matches(lowering, scope, subjects[position] ?? voidValue, keyset),
    );
    const label = labelOf(next, at);
    lowering.when(all(conditions), () => lowering.jump(label));
  }
  // BMv2 sets no error when nothing matches.
  lowering.jump(lowering.exitLabel);
}

function matches(lowering: Lowering, scope: Scope, subject: Value, keyset: ast.Keyset): Expr {
  const { at } = keyset;
  const value = (node: ast.Expression): Value => {
    const label = evaluate(lowering, scope, node);
    if (lowering.isChecking || constantOf(label) !== undefined || label.kind === 'list')
      return label;
    return fail(at, 'the label of a select case must be known at compile time');
  };
  switch (keyset.kind) {
    case 'any':
      return trueExpr;
    case 'value':
      return equality(subject, value(keyset.value), at);
    case 'mask': {
      const mask = value(keyset.mask);
      const masked = (operand: Value): Value => applyBinary('&', operand, mask, at);
      return equality(masked(subject), masked(value(keyset.value)), at);
    }
    case 'range':
      return all([
        asCondition(applyBinary('>=', subject, value(keyset.low), at), at),
        asCondition(applyBinary('<=', subject, value(keyset.high), at), at),
      ]);
  }
}
