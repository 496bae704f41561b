import type { MachineState, PackedField, StatementOf, TableApplication } from '@fixp/p4/compiler';
import { getBytes } from './byte-strings.js';
import { actionAt } from './tables/action-codec.js';
import type { NamedValue, TraceEvent } from './types.js';

/** What the traced form of a program reports to. */
export class Tracer {
  private events: TraceEvent[] = [];
  private undo: (() => void)[] = [];

  add(event: TraceEvent): void {
    this.events.push(event);
  }

  /** Returns the events, and puts back every register that the frame wrote. */
  finish(): TraceEvent[] {
    const { events, undo } = this;
    for (const restore of undo.reverse()) restore();
    this.events = [];
    this.undo = [];
    return events;
  }

  saveForUndo(cells: Int32Array, at: number, count: number): void {
    const before = cells.slice(at, at + count);
    this.undo.push(() => cells.set(before, at));
  }

  state({ name, at }: MachineState): void {
    this.add({ kind: 'state', name, ...at });
  }

  table({ table }: TableApplication, key: Int32Array, data: Int32Array, row: number): void {
    const action = actionAt(table, data, row);
    this.add({
      kind: 'table',
      name: table.preamble.name,
      hit: row !== 0,
      keys: namedValues(table.keys, key, 0),
      action: action.preamble.name,
      params: namedValues(action.parameters, data, row + 1 + table.keyWords),
      ...table.at,
    });
  }

  count({ counter, at }: StatementOf<'count'>, index: number): void {
    this.add({ kind: 'counter', name: counter.preamble.name, index, ...at });
  }

  meter({ meter, at }: StatementOf<'meter'>, index: number, color: number): void {
    this.add({ kind: 'meter', name: meter.preamble.name, index, color, ...at });
  }
}

function namedValues(
  fields: readonly PackedField[],
  words: Int32Array,
  base: number,
): NamedValue[] {
  return fields.map((field) => ({
    name: field.name,
    value: `0x${Buffer.from(getBytes(field, words, base)).toString('hex')}`,
  }));
}
