import { fail, unsupported } from '../diagnostics.js';
import type * as ast from '../syntax/ast.js';
import { bindParameters, evaluateArguments, evaluateOverload } from './arguments.js';
import { controlPlaneName } from './entities.js';
import { createExtern, isExternKind } from './extern-objects.js';
import type { Lowering } from './lowering.js';
import { resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import { describeValue, newOwner, type Value } from './values.js';

export function instantiate(lowering: Lowering, scope: Scope, node: ast.Instantiation): Value {
  const { at, type } = node;
  if (type.kind !== 'named')
    fail(at, 'only parsers, controls, externs and packages have instances');
  const template = scope.lookUp(type.name, at);
  const name = controlPlaneName(lowering.frame.owner, node);
  const types = type.arguments.map((argument) => resolveType(lowering, scope, argument));
  if (template.kind === 'blockType') {
    const inner = template.scope.child();
    template.node.typeParameters.forEach((parameter, position) => {
      const given =
        types[position] ?? unsupported(at, `inferring the type ${parameter} of ${type.name}`);
      inner.define(parameter, { kind: 'type', type: given }, at);
    });
    const parameters = template.node.constructorParameters;
    const signature = { name: type.name, parameters };
    const values = evaluateArguments(lowering, scope, signature, node.arguments, at);
    bindParameters(lowering, inner, parameters, values, false, at);
    return { kind: 'block', node: template.node, scope: inner, owner: newOwner(name) };
  }
  if (template.kind !== 'externType') unsupported(at, `an instance of ${describeValue(template)}`);
  const evaluated = (): Value[] =>
    evaluateOverload(lowering, scope, template.node.methods, type.name, node);
  if (template.node.kind === 'package')
    return { kind: 'package', name: type.name, blocks: evaluated() };
  const kind = isExternKind(type.name) ? type.name : unsupported(at, `extern ${type.name}`);
  const created = createExtern(lowering, scope, { node, name, kind, types, values: evaluated() });
  return { kind: 'extern', node: template.node, ...created };
}
