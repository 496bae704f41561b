import { fail, unsupported, type SourceLine } from '../diagnostics.js';
import type {
  ActionReference,
  Expr,
  ExternDefinition,
  ExternKind,
  TableApplication,
  TableDefinition,
} from '../ir.js';
import { hasAnnotation } from '../syntax/annotations.js';
import type * as ast from '../syntax/ast.js';
import { constantCall, dataParameters, resolveAction } from './actions.js';
import { evaluateActionArguments } from './arguments.js';
import { inline } from './calls.js';
import { asScalar } from './convert.js';
import { controlPlaneName, newEntity } from './entities.js';
import { evaluate, evaluateAll, evaluateCount } from './expressions.js';
import type { Lowering } from './lowering.js';
import { locationOf } from './places.js';
import { checkActions, checkBoundArguments } from './table-checks.js';
import { lowerEntries } from './table-entries.js';
import { defineKeys } from './table-keys.js';
import { voidValue, type TableValue, type Value } from './values.js';

const defaultSize = 1024;

export function applyTable(lowering: Lowering, table: TableValue, at: SourceLine): Value {
  const { node, scope, owner } = table;
  if (lowering.frame.inAction) fail(at, 'a table cannot be applied in an action or a function');
  const keyNodes = node.keys.map(({ value }) => value);
  const keys = evaluateAll(lowering, scope, keyNodes).map((value, position) => {
    const keyAt = keyNodes[position].at;
    const key = asScalar(value, keyAt);
    return key.type.kind === 'varbit' ? fail(keyAt, 'a varbit cannot be a key') : key.expr;
  });
  const definition = owner.tables.get(node) ?? defineTable(lowering, table, keys);
  const cases = listedActions(table).map(({ action }) => lowerCase(lowering, table, action));
  const meterResult = definition.meter && lowering.meterResults.get(definition.meter);
  const application: TableApplication = {
    kind: 'apply',
    table: definition,
    keys,
    cases,
    meterResult,
  };
  lowering.charge(definition.rowWords);
  lowering.emit(application);
  lowering.applications.set(application, [...lowering.frame.calls, at]);
  return { kind: 'applied', application };
}

/** A table without a default action gets NoAction, for that use only unless it lists it. */
function listedActions({ node }: TableValue): ast.TableNode['actions'] {
  const isNoAction = ({ action }: { action: ast.Expression }): boolean => {
    const callee = action.kind === 'call' ? action.callee : action;
    return callee.kind === 'name' && callee.name === 'NoAction';
  };
  if (node.properties.has('default_action') || node.actions.some(isNoAction)) return node.actions;
  const annotations = [{ name: 'defaultonly', body: [], at: node.at }];
  return [...node.actions, { action: noAction(node.at), annotations }];
}

const noAction = (at: SourceLine): ast.Expression => ({
  kind: 'name',
  at,
  name: 'NoAction',
  global: true,
});

function lowerCase(
  lowering: Lowering,
  { scope }: TableValue,
  node: ast.Expression,
): TableApplication['cases'][number] {
  const { callable, given } = resolveAction(lowering, scope, node);
  const { name, parameters: all } = callable.node;
  const parameters = all.filter(({ direction }) => direction !== 'none');
  const data = dataParameters(lowering, callable).map(({ type }) => lowering.allocate(type));
  const [body] = lowering.capture(() => {
    const bound = evaluateActionArguments(lowering, scope, { name, parameters }, given, node.at);
    const supplied = data.map((place) => ({ ...place, readOnly: true, isFixed: true }));
    const values = all.map(
      ({ direction }) => (direction === 'none' ? supplied : bound).shift() ?? voidValue,
    );
    inline(lowering, callable, values, node.at);
  });
  return { parameters: data.map(locationOf), body };
}

function defineTable(
  lowering: Lowering,
  table: TableValue,
  values: readonly Expr[],
): TableDefinition {
  const { node, scope, owner } = table;
  const { at, properties } = node;
  if (properties.has('implementation'))
    unsupported(at, 'a table with an action profile or selector');
  const [keys, keyWords] = defineKeys(lowering, table, values);
  const actions = listedActions(table).map(({ action, annotations }): ActionReference => {
    const { definition } = resolveAction(lowering, scope, action);
    lowering.actions.add(definition);
    if (hasAnnotation(annotations, 'tableonly')) return { action: definition, scope: 'TABLE_ONLY' };
    return {
      action: definition,
      scope: hasAnnotation(annotations, 'defaultonly') ? 'DEFAULT_ONLY' : undefined,
    };
  });
  const defaultAction = properties.get('default_action');
  const defaultCall = constantCall(lowering, scope, defaultAction?.value ?? noAction(at));
  const hasPriorities = keys.some(({ match }) => match !== 'EXACT' && match !== 'LPM');
  const entries = lowerEntries(lowering, table, keys, hasPriorities);
  checkActions(node, actions, defaultCall, entries);
  checkBoundArguments(lowering, table);
  const size = properties.get('size')?.value;
  const counter = directResource(lowering, table, 'counters', 'direct_counter');
  const meter = directResource(lowering, table, 'meters', 'direct_meter');
  const parameterWords = actions.reduce(
    (max, { action }) => Math.max(max, action.parameterWords),
    0,
  );
  const definition: TableDefinition = {
    ...newEntity(lowering, scope, controlPlaneName(owner, node), node),
    index: lowering.tables.length,
    keys,
    hasPriorities,
    keyWords,
    rowWords: 1 + keyWords + parameterWords + (counter || meter ? 1 : 0),
    actions,
    size: size ? evaluateCount(lowering, scope, size, "a table's size", 2 ** 32) : defaultSize,
    defaultCall,
    isDefaultConst: defaultAction?.isConst ?? false,
    entries,
    isConst: node.entries?.isConst ?? false,
    counter,
    meter,
  };
  owner.tables.set(node, definition);
  lowering.tables.push(definition);
  return definition;
}

function directResource(
  lowering: Lowering,
  { node, scope }: TableValue,
  property: string,
  kind: ExternKind,
): ExternDefinition | undefined {
  const given = node.properties.get(property)?.value;
  if (!given) return undefined;
  const value = evaluate(lowering, scope, given);
  if (value.kind === 'extern' && value.definition?.kind === kind) return value.definition;
  return fail(given.at, `${property} must name a ${kind}`);
}
