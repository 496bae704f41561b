// The rules of P4 that the syntax tree alone can show: what may stand where, and how often.
import type { Diagnostic, SourceLine } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';

type Report = (at: SourceLine, message: string) => void;
type Container = 'parser' | 'control' | 'action' | 'function';

const commonLocals = ['constant', 'variable', 'instance'];
const allowedLocals: Record<ast.Block['kind'], readonly string[]> = {
  parser: commonLocals,
  control: [...commonLocals, 'action', 'table'],
};

export function checkDeclarations(declarations: readonly ast.Declaration[]): Diagnostic[] {
  const found: Diagnostic[] = [];
  const report: Report = (at, message) => found.push({ ...at, message });
  const listed = new Set<string>();
  for (const node of declarations) {
    if (node.kind === 'table') report(node.at, `table ${node.name} must be inside a control`);
    for (const name of 'names' in node ? node.names : []) {
      if (listed.has(`${node.kind} ${name}`)) report(node.at, `${name} is declared twice`);
      listed.add(`${node.kind} ${name}`);
    }
    checkDeclaration(node, report);
  }
  return found;
}

function checkDeclaration(node: ast.Declaration, report: Report): void {
  if ('name' in node && node.name === '_') report(node.at, '_ cannot be a name');
  switch (node.kind) {
    case 'action':
    case 'function':
      checkParameters(node.kind, node.parameters, report);
      checkShadowing(node.parameters, node.body.kind === 'block' ? node.body.body : [], report);
      return checkStatement(node.kind, node.body, report);
    case 'parser':
    case 'control':
      return checkBlock(node, report);
    case 'externFunction':
      return checkParameters(node.kind, node.parameters, report);
    case 'extern':
      return node.methods.forEach(({ parameters }) =>
        checkParameters('method', parameters, report),
      );
    case 'enum':
      if (node.members.some(({ value }) => !value !== !node.underlying)) {
        report(node.at, `the members of ${node.name} take values exactly when it has a type`);
      }
  }
}

function checkBlock(node: ast.Block, report: Report): void {
  const { kind, name, at } = node;
  const parameters = [...node.parameters, ...node.constructorParameters];
  checkParameters(kind, parameters, report);
  for (const parameter of node.constructorParameters) {
    if (parameter.direction !== 'none') {
      report(parameter.at, `constructor parameter ${parameter.name} cannot have a direction`);
    }
  }
  for (const local of node.locals) {
    if (allowedLocals[kind].includes(local.kind)) checkDeclaration(local, report);
    else report(local.at, `this ${local.kind} cannot be declared inside a ${kind}`);
  }
  for (const statement of [...node.body, ...node.states.flatMap(({ body }) => body)]) {
    checkStatement(kind, statement, report);
  }
  if (kind === 'control' && node.body.length !== 1) {
    report(node.body.at(1)?.at ?? at, `control ${name} needs exactly one apply block`);
  }
  if (kind === 'parser' && !canFinish(node)) {
    report(at, `parser ${name} never reaches accept or reject`);
  }
}

function canFinish({ states }: ast.Block): boolean {
  const byName = new Map(states.map((state) => [state.name, state]));
  const reached = new Set(['start']);
  for (const name of reached) {
    const state = byName.get(name);
    if (!state) return true;
    for (const { next } of state.cases) reached.add(next);
    // A select in which nothing matches rejects.
    const hasDefault = state.cases.some(({ keysets }) =>
      keysets.every(({ kind }) => kind === 'any'),
    );
    if (!hasDefault) return true;
  }
  return false;
}

function checkParameters(
  owner: string,
  parameters: readonly ast.Parameter[],
  report: Report,
): void {
  const names = new Set<string>();
  parameters.forEach(({ name, at, direction, type, fallback }, position) => {
    if (names.has(name)) report(at, `${name} is declared twice`);
    names.add(name);
    if (type.kind === 'integer' && owner === 'action') {
      report(at, `an action's parameter needs a width, and ${name} is an int`);
    } else if (direction !== 'none' && (type.kind === 'integer' || type.kind === 'string')) {
      report(at, `${name} is known at compile time, so it cannot have a direction`);
    }
    if (fallback && (direction === 'out' || direction === 'inout')) {
      report(at, `${name} is ${direction}, so it cannot have a default value`);
    }
    const followsData = position > 0 && parameters[position - 1].direction === 'none';
    if (owner === 'action' && direction !== 'none' && followsData) {
      report(at, `${name} must come before the parameters without a direction`);
    }
  });
}

function checkShadowing(
  parameters: readonly ast.Parameter[],
  locals: readonly (ast.Declaration | ast.Statement)[],
  report: Report,
): void {
  const names = new Set(parameters.map(({ name }) => name));
  for (const local of locals) {
    if ('name' in local && names.has(local.name)) {
      report(local.at, `${local.name} has the name of a parameter`);
    }
  }
}

function checkStatement(container: Container, node: ast.Statement, report: Report): void {
  const check = (inner: ast.Statement | undefined): void =>
    inner && checkStatement(container, inner, report);
  switch (node.kind) {
    case 'block':
      return node.body.forEach(check);
    case 'if':
      return [node.then, node.otherwise].forEach(check);
    case 'exit':
      if (container === 'function') report(node.at, 'a function cannot exit');
      return;
    case 'switch':
      if (container === 'parser') report(node.at, 'a parser cannot switch: use select');
      node.cases.forEach(({ label, body }, position) => {
        if (label.kind === 'anything' && position < node.cases.length - 1) {
          report(label.at, 'default must be the last label of its switch');
        }
        check(body);
      });
  }
}
