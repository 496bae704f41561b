import type { ActionInfo, TableInfo } from '@fixp/p4/compiler';
import { messageOf } from '@fixp/util';
import { KeyField, type Match } from './key-field.js';
import { layOutActions, type TableAction } from './table-actions.js';
import type { Value } from './values.js';
import { firstByteMask, isFilledWith, readNumber, readValue, writeValue } from './values.js';

const priorityBytes = 4;
const maxPriority = 2 ** 31 - 1;

/**
 * Packs a table's entries into rows: two latin1 strings, which serve as Map keys and compare with
 * `===`. The key is each `KeyField` in turn, then the priority if the table has one. The value is
 * the action's position in the table's list, then its parameters, padded to the longest action.
 */
export class TableSchema {
  readonly id: number;
  readonly name: string;
  /** How many entries the table holds. */
  readonly size: number;
  readonly fields: KeyField[];
  readonly actions: TableAction[];
  readonly hasPriority: boolean;
  readonly keyLength: number;
  readonly valueLength: number;
  private readonly scratch: Buffer;

  constructor(
    readonly info: TableInfo,
    allActions: ActionInfo[],
  ) {
    this.id = info.preamble.id;
    this.name = info.preamble.name;
    this.size = info.size;
    let end = 0;
    this.fields = info.matchFields.map((fieldInfo) => {
      const field = new KeyField(fieldInfo, end);
      end = field.end;
      return field;
    });
    this.actions = layOutActions(info, allActions);
    this.hasPriority = this.fields.some(({ kind }) => kind !== 'EXACT' && kind !== 'LPM');
    this.keyLength = end + (this.hasPriority ? priorityBytes : 0);
    this.valueLength = Math.max(1, ...this.actions.map((action) => action.end));
    this.scratch = Buffer.alloc(Math.max(this.keyLength, this.valueLength));
  }

  /** A field that is left out matches everything; exact fields are needed. */
  packKey(match: Record<string, Match | undefined>, priority = 0): string {
    try {
      refuseUnknownNames(match, this.fields, 'field');
      for (const field of this.fields) {
        field.pack(this.scratch, match[field.name]);
      }
      this.packPriority(priority);
    } catch (error) {
      throw this.inTable(error);
    }
    return this.scratch.toString('latin1', 0, this.keyLength);
  }

  packValue(actionName: string, params: Record<string, Value> = {}): string {
    try {
      const action = this.entryAction(actionName);
      refuseUnknownNames(params, action.params, `parameter of ${actionName} called`);
      this.scratch[0] = action.position;
      for (const param of action.params) {
        writeValue(this.scratch, param.offset, param, params[param.name]);
      }
      for (let index = action.end; index < this.valueLength; index++) {
        this.scratch[index] = 0;
      }
    } catch (error) {
      throw this.inTable(error);
    }
    return this.scratch.toString('latin1', 0, this.valueLength);
  }

  /** Values come back as bigints, and fields that match everything are left out. */
  unpackKey(key: string): { match: Record<string, Match>; priority: number } {
    const match: Record<string, Match> = {};
    for (const field of this.fields) {
      const unpacked = field.unpack(key);
      if (unpacked !== undefined) {
        match[field.name] = unpacked;
      }
    }
    return { match, priority: this.priorityOf(key) };
  }

  unpackValue(value: string): { action: string; params: Record<string, bigint> } {
    const action = this.actionOf(value);
    const params: Record<string, bigint> = {};
    for (const { name, offset, width } of action.params) {
      params[name] = readValue(value, offset, width);
    }
    return { action: action.name, params };
  }

  priorityOf(key: string): number {
    return this.hasPriority ? readNumber(key, this.keyLength - priorityBytes, priorityBytes) : 0;
  }

  actionOf(value: string): TableAction {
    const action = this.actions.at(value.charCodeAt(0));
    if (!action) {
      throw new RangeError(`Table ${this.name} has no action at position ${value.charCodeAt(0)}`);
    }
    return action;
  }

  /** Where that parameter of the value's action starts, or -1. */
  parameterOffset(value: string, name: string): number {
    const action = this.actions.at(value.charCodeAt(0));
    return action?.params.find((param) => param.name === name)?.offset ?? -1;
  }

  /** Why a row from elsewhere is not one that this schema could have packed. */
  check(key: string, value?: string): string | undefined {
    return this.checkKey(key) ?? (value === undefined ? undefined : this.checkValue(value));
  }

  private checkKey(key: string): string | undefined {
    if (key.length !== this.keyLength) {
      return `the key has ${key.length} bytes instead of ${this.keyLength}`;
    }
    for (const field of this.fields) {
      const problem = field.check(key);
      if (problem) {
        return problem;
      }
    }
    return this.checkPriority(this.priorityOf(key));
  }

  private checkValue(value: string): string | undefined {
    if (value.length !== this.valueLength) {
      return `the value has ${value.length} bytes instead of ${this.valueLength}`;
    }
    const action = this.actions.at(value.charCodeAt(0));
    if (!action || action.defaultOnly) {
      return `there is no action for entries at position ${value.charCodeAt(0)}`;
    }
    for (const param of action.params) {
      if (value.charCodeAt(param.offset) > firstByteMask(param)) {
        return `${param.name} is wider than ${param.bitwidth} bits`;
      }
    }
    return isFilledWith(0, value, action.end, value.length)
      ? undefined
      : `the padding after the parameters of ${action.name} is not zero`;
  }

  private checkPriority(priority: number): string | undefined {
    if (!this.hasPriority) {
      return priority === 0 ? undefined : 'its entries take no priority';
    }
    return Number.isInteger(priority) && priority >= 1 && priority <= maxPriority
      ? undefined
      : `the priority must be from 1 to ${maxPriority}, not ${priority}`;
  }

  private packPriority(priority: number): void {
    const problem = this.checkPriority(priority);
    if (problem) {
      throw new RangeError(problem);
    }
    if (this.hasPriority) {
      this.scratch.writeUInt32BE(priority, this.keyLength - priorityBytes);
    }
  }

  private entryAction(name: string): TableAction {
    const action = this.actions.find((candidate) => candidate.name === name);
    if (!action || action.defaultOnly) {
      throw new TypeError(`there is no action ${name} for entries`);
    }
    return action;
  }

  private inTable(error: unknown): Error {
    return new Error(`Table ${this.name}: ${messageOf(error)}`, { cause: error });
  }
}

function refuseUnknownNames(given: object, known: { name: string }[], what: string): void {
  for (const name in given) {
    if (!known.some((slot) => slot.name === name)) {
      throw new TypeError(`there is no ${what} ${name}`);
    }
  }
}
