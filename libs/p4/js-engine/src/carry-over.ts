// Takes state from a Target to one of another program, as far as the two programs agree.
import type { ActionDefinition, ExternDefinition, PackedField } from '@fixp/p4/compiler';
import { TargetError } from './errors.js';
import type { Target } from './target.js';

const signatureOf = (fields: readonly (PackedField & { match?: string })[]): string =>
  fields.map(({ id, name, width, match }) => `${id} ${name} ${width} ${match}`).join();

/** The externs of a kind that both have, by name and with cells of one meaning. */
function* inBoth(from: Target, to: Target, kind: string): Generator<[number, number, number]> {
  const meaningOf = ({ preamble, unit, width }: ExternDefinition): string =>
    `${preamble.name} ${unit} ${width}`;
  const [olds, news] = [from, to].map(({ pipeline }) =>
    pipeline.lowered.externs.filter((extern) => extern.kind === kind),
  );
  for (const extern of news) {
    const old = olds.find(
      (other) => meaningOf(other) === meaningOf(extern) && other.size === extern.size,
    );
    if (old) yield [old.index, extern.index, extern.size];
  }
}

/** Copies meters' rates, groups, sessions, and each entry whose key and action are unchanged. */
export function* copyEntries(from: Target, to: Target): Generator<void> {
  const actionOf = ({ preamble, parameters }: ActionDefinition): string =>
    `${preamble.id} ${preamble.name} ${signatureOf(parameters)}`;
  for (const table of to.pipeline.lowered.tables.filter(({ isConst }) => !isConst)) {
    const old = from.pipeline.lowered.tables.find(
      ({ preamble }) => preamble.name === table.preamble.name,
    );
    if (!old || old.isConst || signatureOf(old.keys) !== signatureOf(table.keys)) continue;
    const known = new Set(old.actions.map(({ action }) => actionOf(action)));
    const kept = new Set(
      table.actions.flatMap(({ action }) =>
        known.has(actionOf(action)) ? action.preamble.id : [],
      ),
    );
    for (const entry of from.tables[old.index].entries()) {
      try {
        if (kept.has(entry.action.actionId)) to.tables[table.index].insert(entry);
      } catch (error) {
        // The new table is smaller, or has that entry in its source.
        if (!(error instanceof TargetError)) throw error;
      }
      yield;
    }
  }
  for (const [old, meter, size] of inBoth(from, to, 'meter')) {
    for (let index = 0; index < size; index++)
      to.meters[meter].write(index, from.meters[old].read(index));
    yield;
  }
  for (const [id, replicas] of from.multicastGroups) to.multicastGroups.set(id, replicas);
  for (const [id, session] of from.cloneSessions) to.cloneSessions.set(id, session);
}

export function copyRegisters(from: Target, to: Target): void {
  for (const [old, register] of inBoth(from, to, 'register')) {
    to.registers[register].cells.set(from.registers[old].cells);
  }
}

/** For when `from` counts no more, and shares its counters with no other engine. */
export function addCounts(from: Target, to: Target): void {
  for (const [old, counter] of inBoth(from, to, 'counter')) {
    const [source, { cells }] = [from.counters[old].cells, to.counters[counter]];
    // Most cells stay zero, and so take no memory as long as nothing is written to them.
    for (let index = 0; index < cells.length; index++)
      if (source[index] !== 0) cells[index] += source[index];
  }
}
