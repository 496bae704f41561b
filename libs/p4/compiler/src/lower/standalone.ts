// Inlining from main never sees an unused action, table or control, or a branch that a constant
// rules out. So the program is lowered a second time, each declaration by itself with unknown
// arguments, for its errors alone.
import type { Diagnostic } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';
import { applyBlock } from './blocks.js';
import { inline } from './calls.js';
import { declare } from './declarations.js';
import { CompilationAborted, Lowering } from './lowering.js';
import { resolveType } from './resolve-type.js';
import { Scope } from './scope.js';
import { applyTable } from './tables.js';
import { newOwner, type Closure, type Value } from './values.js';

export function checkStandalone(declarations: readonly ast.Declaration[]): Diagnostic[] {
  const lowering = new Lowering(checkDeclared);
  const scope = new Scope();
  try {
    for (const declaration of declarations) declare(lowering, scope, declaration);
  } catch (error) {
    if (!(error instanceof CompilationAborted)) throw error;
  }
  return lowering.diagnostics;
}

function checkDeclared(lowering: Lowering, value: Value): void {
  if (value.kind === 'type' && value.type.kind === 'struct') {
    if (value.type.name !== 'standard_metadata_t') return;
    lowering.standardMetadata = lowering.allocate(value.type);
  } else if (value.kind === 'table') {
    applyTable(lowering, value, value.node.at);
  } else if (value.kind === 'callable') {
    const values = unknownArguments(lowering, value);
    if (!values) return;
    inline(lowering, value, values, value.node.at);
    lowering.checked.add(value.node);
  } else if (value.kind === 'blockType' && value.node.constructorParameters.length === 0) {
    const values = unknownArguments(lowering, value);
    if (!values) return;
    const { node } = value;
    applyBlock(lowering, { ...value, kind: 'block', owner: newOwner(node.name) }, values, node.at);
    lowering.checked.add(node);
  }
}

/** Undefined if the body depends on a type or a constant from its caller: calls then check it. */
function unknownArguments(
  lowering: Lowering,
  { node, scope }: Closure<string, ast.Callable | ast.Block>,
): Value[] | undefined {
  if (node.typeParameters.length > 0) return undefined;
  const values = node.parameters.map(({ type: typeNode, direction }): Value | undefined => {
    const type = resolveType(lowering, scope, typeNode);
    if (type.kind !== 'opaque') {
      return direction !== 'none' || node.kind === 'action' ? lowering.allocate(type) : undefined;
    }
    const extern = /^packet_(in|out)$/.test(type.name) ? scope.find(type.name) : undefined;
    return extern?.kind === 'externType' ? { kind: 'extern', node: extern.node } : undefined;
  });
  return values.every((value) => value !== undefined) ? values : undefined;
}
