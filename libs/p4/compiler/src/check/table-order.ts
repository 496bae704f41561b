// BMv2 runs a control as a graph with one node for each table. So no path may meet a table twice,
// and a table that is applied in several branches must lead on to the same code from each.
import { getOrCreate } from '@fixp/util';
import { fail, type SourceLine } from '../diagnostics.js';
import type { Statement, TableApplication, TableDefinition } from '../ir.js';
import type { Lowering } from '../lower/lowering.js';
import { followPaths } from './control-flow.js';

type Applications = ReadonlySet<TableApplication>;

export function checkTableOrder(lowering: Lowering, statements: readonly Statement[]): void {
  const byTable = new Map<TableDefinition, TableApplication[]>();
  const repeated = new Set<TableDefinition>();
  for (const application of lowering.applications.keys()) {
    const all = getOrCreate(byTable, application.table, () => []);
    if (all.push(application) > 1) repeated.add(application.table);
  }
  for (const table of repeated) {
    lowering.attempt(() => {
      checkOncePerPath(lowering, statements, table);
      checkSuccessors(lowering, statements, table);
    });
  }
}

const union = (left: Applications, right: Applications): Applications =>
  left === right ? left : new Set([...left, ...right]);

function checkOncePerPath(
  lowering: Lowering,
  statements: readonly Statement[],
  table: TableDefinition,
): void {
  const visit = (statement: Statement, earlier: Applications): Applications => {
    lowering.charge(1);
    if (statement.kind !== 'apply' || statement.table !== table) return earlier;
    for (const first of earlier) {
      refuse(lowering, first, statement, 'and one packet can meet both: BMv2 runs a table once');
    }
    return new Set([statement]);
  };
  followPaths<Applications>(statements, new Set(), visit, union);
}

function checkSuccessors(
  lowering: Lowering,
  statements: readonly Statement[],
  table: TableDefinition,
): void {
  const successors = new Map<TableApplication, Set<object>>();
  const visit = (statement: Statement, waiting: Applications): Applications => {
    if (statement.kind === 'block' || statement.kind === 'jump') return waiting;
    // p4c optimises most variables away, and a branch on a table's result is part of its node.
    if (statement.kind === 'assign' && statement.target.bit >= lowering.packetEnd * 32) {
      return waiting;
    }
    const testsResult = [...waiting].some(({ hit, actionRun }) => hit ?? actionRun);
    if (statement.kind === 'if' && testsResult) return waiting;
    for (const application of waiting) {
      successors.get(application)?.add(statement.kind === 'apply' ? statement.table : statement);
    }
    if (statement.kind !== 'apply' || statement.table !== table) return new Set();
    successors.set(statement, new Set());
    return new Set([statement]);
  };
  followPaths<Applications>(statements, new Set(), visit, union);
  const entries = [...successors];
  for (const [application, next] of entries.slice(1)) {
    const [first, expected] = entries[0];
    if (next.size !== expected.size || [...next].some((node) => !expected.has(node))) {
      refuse(lowering, first, application, 'and BMv2 needs the same code to follow both');
    }
  }
}

/** Names the outermost calls in which the two differ: those of a control, if it holds the table. */
function refuse(
  lowering: Lowering,
  first: TableApplication,
  second: TableApplication,
  why: string,
): never {
  const { preamble, at } = second.table;
  const callsOf = (application: TableApplication): readonly SourceLine[] =>
    lowering.applications.get(application) ?? [];
  const [earlier, later] = [callsOf(first), callsOf(second)];
  const differing = later.findIndex((call, depth) => call !== earlier[depth]);
  const { file, line } = earlier.at(differing) ?? at;
  return fail(
    later.at(differing) ?? at,
    `table ${preamble.name} is applied here and at ${file}:${line}, ${why}`,
  );
}
