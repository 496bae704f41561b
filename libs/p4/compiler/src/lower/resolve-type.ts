import { fail, type SourceLine } from '../diagnostics.js';
import { wordsFor } from '../ir-build.js';
import { limits } from '../limits.js';
import type * as ast from '../syntax/ast.js';
import { evaluateCount } from './expressions.js';
import type { Lowering } from './lowering.js';
import type { Scope } from './scope.js';
import {
  bits,
  boolType,
  integerType,
  recordType,
  stackType,
  tupleTypeName,
  voidType,
  type RecordType,
  type Type,
} from './types.js';

export function resolveType(lowering: Lowering, scope: Scope, node: ast.TypeNode): Type {
  const { at } = node;
  const resolve = (inner: ast.TypeNode): Type =>
    lowering.step(at, () => resolveType(lowering, scope, inner));
  switch (node.kind) {
    case 'bit':
    case 'int': {
      const width = evaluateCount(lowering, scope, node.width, 'a width', limits.width);
      if (node.kind === 'int' && width === 0) fail(at, 'a signed type needs at least one bit');
      return bits(width, node.kind === 'int');
    }
    case 'varbit': {
      const maximum = evaluateCount(lowering, scope, node.width, 'a width', limits.headerWidth);
      return { kind: 'varbit', maximum, width: 32 + wordsFor(maximum) * 32 };
    }
    case 'bool':
      return boolType;
    case 'integer':
      return integerType;
    case 'error':
      return lowering.errorType;
    case 'void':
      return voidType;
    case 'string':
      return { kind: 'opaque', name: 'string' };
    case 'stack': {
      const size = evaluateCount(lowering, scope, node.size, "a stack's size", limits.stackSize);
      return stackType(resolve(node.element), size, at);
    }
    case 'tuple':
      return tupleType(node.elements.map(resolve), at);
    case 'named': {
      if (node.name === '_') return voidType;
      const named = scope.lookUp(node.name, at);
      const isPlain = named.kind === 'type' && named.type.kind !== 'opaque';
      const expected = named.kind === 'genericType' ? named.node.typeParameters.length : 0;
      if ((isPlain || expected > 0) && node.arguments.length > expected) {
        fail(at, `${node.name} has too many type arguments`);
      }
      if (named.kind === 'type') return named.type;
      if (named.kind === 'externType' || named.kind === 'blockType') {
        return { kind: 'opaque', name: node.name };
      }
      if (named.kind !== 'genericType') fail(at, `${node.name} is not a type`);
      const inner = named.scope.child();
      named.node.typeParameters.forEach((name, position) => {
        const argument =
          node.arguments[position] ?? fail(at, `${node.name} needs a type for ${name}`);
        inner.define(name, { kind: 'type', type: resolve(argument) }, at);
      });
      return resolveRecord(lowering, inner, named.node);
    }
  }
}

function tupleType(elements: readonly Type[], at: SourceLine): RecordType {
  const fields = elements.map((type, position) => ({ name: `${position}`, type, annotations: [] }));
  return recordType('struct', tupleTypeName, fields, at);
}

export function resolveRecord(lowering: Lowering, scope: Scope, node: ast.Aggregate): RecordType {
  const fields = node.fields.map(({ name, annotations, type, at }) => ({
    name,
    annotations,
    type: lowering.step(at, () => resolveType(lowering, scope, type)),
  }));
  return recordType(node.kind, node.name, fields, node.at);
}
