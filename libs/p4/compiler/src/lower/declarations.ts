import { getOrCreate } from '@fixp/util';
import { fail, unsupported } from '../diagnostics.js';
import { constant } from '../ir-build.js';
import { annotationText, hasAnnotation } from '../syntax/annotations.js';
import type * as ast from '../syntax/ast.js';
import { assign, clear } from './assign.js';
import { asConstant, convert } from './convert.js';
import { nameFields, newEntity } from './entities.js';
import { evaluate } from './expressions.js';
import { instantiate } from './instances.js';
import type { Lowering } from './lowering.js';
import { resolveRecord, resolveType } from './resolve-type.js';
import type { Scope } from './scope.js';
import {
  describe,
  isScalar,
  numericType,
  packedBitsOf,
  type EnumType,
  type Type,
} from './types.js';
import { scalar, type Value } from './values.js';

export function declare(lowering: Lowering, scope: Scope, node: ast.Declaration): void {
  const { at } = node;
  if ('names' in node) {
    const { members } = lowering.errorType;
    for (const name of node.kind === 'errors' ? node.names : []) {
      if (!members.has(name)) members.set(name, BigInt(members.size));
    }
    return;
  }
  const earlier = scope.find(node.name);
  if (node.kind === 'externFunction' && earlier?.kind === 'externFunction') {
    earlier.overloads.push(node);
    return;
  }
  const succeeded = lowering.attempt(() =>
    scope.define(
      node.name,
      lowering.step(at, () => declaredValue(lowering, scope, node)),
      at,
    ),
  );
  if (!succeeded) return scope.markBroken(node.name, at);
  lowering.attempt(() => lowering.checkDeclared?.(lowering, scope.lookUp(node.name, at)));
}

function declaredValue(
  lowering: Lowering,
  scope: Scope,
  node: Extract<ast.Declaration, { name: string }>,
): Value {
  const { owner } = lowering.frame;
  switch (node.kind) {
    case 'constant':
    case 'variable':
      return declareVariable(lowering, scope, node);
    case 'instance':
      checkPlacement(lowering, scope, node);
      return getOrCreate(owner.instances, node, () => instantiate(lowering, scope, node));
    case 'action':
    case 'function':
      return { kind: 'callable', node, scope: scope.declaredSoFar(), owner };
    case 'table':
      return { kind: 'table', node, scope: scope.declaredSoFar(), owner };
    case 'parser':
    case 'control':
      return { kind: 'blockType', node, scope: scope.declaredSoFar() };
    case 'header':
    case 'header_union':
    case 'struct':
      return declareRecord(lowering, scope, node);
    case 'enum':
      return { kind: 'type', type: declareEnum(lowering, scope, node) };
    case 'typedef':
      return { kind: 'type', type: declareTypedef(lowering, scope, node) };
    case 'prototype':
      return { kind: 'type', type: { kind: 'opaque', name: node.name } };
    case 'extern':
    case 'package':
      return { kind: 'externType', node };
    case 'externFunction':
      return { kind: 'externFunction', name: node.name, overloads: [node] };
  }
}

function checkPlacement(lowering: Lowering, scope: Scope, { type, at }: ast.Instantiation): void {
  const template = type.kind === 'named' ? scope.find(type.name) : undefined;
  if (template?.kind !== 'blockType') return;
  const { kind, name } = template.node;
  if (lowering.frame.inside !== kind) fail(at, `an instance of ${name} must be inside a ${kind}`);
}

function declareVariable(lowering: Lowering, scope: Scope, node: ast.Variable): Value {
  const { at } = node;
  const type = resolveType(lowering, scope, node.type);
  const value = node.value && evaluate(lowering, scope, node.value);
  if (node.kind === 'constant' && value) {
    const converted = convert(value, type, at);
    if (!isConstant(lowering, converted))
      fail(at, `the value of ${node.name} is not known at compile time`);
    return converted;
  }
  if (scope.isGlobal)
    fail(at, `variable ${node.name} must be inside a parser, a control or a function`);
  if (type.kind === 'opaque') fail(at, `a variable cannot be of type ${describe(type)}`);
  const place = lowering.allocate(type);
  if (!value || !isScalar(type)) clear(lowering, place);
  if (value) assign(lowering, place, value, at);
  return place;
}

function isConstant(lowering: Lowering, value: Value): boolean {
  lowering.charge(1);
  if (value.kind === 'list') return value.items.every((item) => isConstant(lowering, item));
  if (value.kind === 'scalar') return value.expr.op === 'const';
  return value.kind === 'integer' || value.kind === 'string' || value.kind === 'invalid';
}

function declareTypedef(
  lowering: Lowering,
  scope: Scope,
  node: Extract<ast.Declaration, { kind: 'typedef' }>,
): Type {
  const { name, at } = node;
  if (hasAnnotation(node.annotations, 'p4runtime_translation'))
    unsupported(at, '@p4runtime_translation');
  const type = resolveType(lowering, scope, node.type);
  if (!node.isDistinct || type.kind === 'bool') return type;
  if (type.kind !== 'bits') fail(at, `type ${name} must be of bit<n>, int<n> or bool: use typedef`);
  return { ...type, name };
}

function declareRecord(lowering: Lowering, scope: Scope, node: ast.Aggregate): Value {
  if (node.typeParameters.length > 0)
    return { kind: 'genericType', node, scope: scope.declaredSoFar() };
  const type = resolveRecord(lowering, scope, node);
  const name = annotationText(node.annotations, 'controller_header');
  if (name !== undefined) {
    const fields = type.fields.map((field) => ({ ...field, width: packedBitsOf(field.type) }));
    lowering.controllerHeaders.push({
      ...newEntity(lowering, scope, name, node),
      typeName: node.name,
      fields: nameFields(lowering, scope, fields),
    });
  }
  return { kind: 'type', type };
}

function declareEnum(lowering: Lowering, scope: Scope, node: ast.Enumeration): EnumType {
  const { name, at } = node;
  const underlying =
    node.underlying &&
    (numericType(resolveType(lowering, scope, node.underlying)) ??
      fail(at, `enum ${name} must be of bit<n> or int<n>`));
  if (underlying?.name)
    fail(at, `enum ${name} must be of bit<n> or int<n>, not ${underlying.name}`);
  const width = underlying?.width ?? 32;
  const members = new Map<string, bigint>();
  const inner = scope.child();
  for (const member of node.members) {
    const value = member.value
      ? asConstant(evaluate(lowering, inner, member.value), at)
      : BigInt(members.size);
    if ((underlying?.signed ? BigInt.asIntN : BigInt.asUintN)(width, value) !== value) {
      fail(member.value?.at ?? at, `${name}.${member.name} does not fit in ${width} bits`);
    }
    members.set(member.name, BigInt.asUintN(width, value));
    inner.define(member.name, scalar(underlying ?? lowering.errorType, constant(value, width)), at);
  }
  if (underlying) {
    const digits = Math.ceil(width / 8) * 2;
    lowering.enums.set(name, {
      underlyingType: { bitwidth: width },
      members: [...members].map(([member, value]) => ({
        name: member,
        value: Buffer.from(value.toString(16).padStart(digits, '0'), 'hex').toString('base64'),
      })),
    });
  }
  return { kind: 'enum', name, width, members, underlying };
}
