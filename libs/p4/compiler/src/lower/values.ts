import type {
  ActionDefinition,
  Expr,
  ExternDefinition,
  TableApplication,
  TableDefinition,
} from '../ir.js';
import type * as ast from '../syntax/ast.js';
import type { Place } from './places.js';
import type { Scope } from './scope.js';
import { describe, type ScalarType, type Type } from './types.js';

export interface Scalar {
  readonly kind: 'scalar';
  readonly type: ScalarType;
  readonly expr: Expr;
}

/** `{a, b}` or `{x = a, y = b}`. Once it has a type, its items are that type's parts in order. */
export interface List {
  readonly kind: 'list';
  readonly type?: Type;
  readonly items: readonly Value[];
  readonly names?: readonly (string | undefined)[];
  readonly withDefaults?: boolean;
}

/** A declaration with the names that it can see. */
export interface Closure<Kind extends string, Node> {
  readonly kind: Kind;
  readonly node: Node;
  readonly scope: Scope;
}

/** What a parser or control instance makes once, however often it is applied. */
export interface Owner {
  /** The start of the control-plane names of its tables, actions and externs. */
  readonly path: string;
  readonly instances: Map<object, Value>;
  readonly tables: Map<ast.TableNode, TableDefinition>;
  readonly actions: Map<ast.Callable, ActionDefinition>;
}

export type BlockInstance = Closure<'block', ast.Block> & { readonly owner: Owner };
export type CallableValue = Closure<'callable', ast.Callable> & { readonly owner: Owner };
export type TableValue = Closure<'table', ast.TableNode> & { readonly owner: Owner };

export interface ExternInstance {
  readonly kind: 'extern';
  readonly node: ast.Extern;
  readonly definition?: ExternDefinition;
  /** The type of a register's cells. */
  readonly cell?: ScalarType;
  readonly indexType?: Type;
}

/** The result of `table.apply()`. */
export interface Applied {
  readonly kind: 'applied' | 'actionRun';
  readonly application: TableApplication;
}

export type Value =
  | Scalar
  | Place
  | List
  | { readonly kind: 'integer'; readonly value: bigint }
  /** `c ? 1 : 2`, whose width comes from where it is used. */
  | {
      readonly kind: 'choice';
      readonly condition: Expr;
      readonly then: Value;
      readonly otherwise: Value;
    }
  | { readonly kind: 'string'; readonly value: string }
  /** `_`, an invalid header, no result, and a name whose declaration was refused. */
  | { readonly kind: 'anything' | 'invalid' | 'void' | 'broken' }
  | { readonly kind: 'type'; readonly type: Type }
  | Closure<'genericType', ast.Aggregate>
  | Closure<'blockType', ast.Block>
  | { readonly kind: 'externType'; readonly node: ast.Extern }
  | { readonly kind: 'externFunction'; readonly name: string; readonly overloads: ast.Signature[] }
  | { readonly kind: 'package'; readonly name: string; readonly blocks: readonly Value[] }
  | BlockInstance
  | CallableValue
  | TableValue
  | ExternInstance
  | Applied;

export const voidValue: Value = { kind: 'void' };

export const scalar = (type: ScalarType, expr: Expr): Scalar => ({ kind: 'scalar', type, expr });
export const integer = (value: bigint | number): Value => ({
  kind: 'integer',
  value: BigInt(value),
});

export function newOwner(path: string): Owner {
  return { path, instances: new Map(), tables: new Map(), actions: new Map() };
}

export function typeOf(value: Value): Type | undefined {
  return value.kind === 'scalar' || value.kind === 'place' || value.kind === 'list'
    ? value.type
    : undefined;
}

/** The unsigned bits of a scalar, or an integer's value, if it is known at compile time. */
export function constantOf(value: Value): bigint | undefined {
  if (value.kind === 'integer') return value.value;
  return value.kind === 'scalar' && value.expr.op === 'const' ? value.expr.value : undefined;
}

export function describeValue(value: Value): string {
  const type = typeOf(value);
  if (type) return describe(type);
  if (value.kind === 'integer' || value.kind === 'choice') return 'an integer without a width';
  if (value.kind === 'type') return `the type ${describe(value.type)}`;
  if ('node' in value) return `${value.node.kind} ${value.node.name}`;
  return value.kind === 'void' ? 'a call without a result' : `this ${value.kind}`;
}
