import { p4v1 } from '@fixp/api';
import type { ActionCall, FieldMatch } from '@fixp/p4/js-engine';
import type { WireReader } from './reader.js';
import {
  actionTags,
  fieldMatchTags,
  matchTags,
  paramTags,
  tableActionTags,
  tableEntryTags,
} from './tags.js';

/** A TableEntry in the form that a Target takes. Its match and parameters are views. */
export interface DecodedEntry {
  tableId: number;
  match: FieldMatch[];
  priority: number;
  action: ActionCall | undefined;
  metadata: Uint8Array | undefined;
  controllerMetadata: bigint | undefined;
  isDefaultAction: boolean;
  meterConfig: p4v1.MeterConfig | undefined;
  counterData: p4v1.CounterData | undefined;
  /** Set if a match field is of no kind that a Target knows. */
  hasUnknownMatch: boolean;
  /** What else was asked for that no table of a Target has. */
  unavailable: string | undefined;
}

const noBytes = new Uint8Array();

export function decodeEntry(reader: WireReader, end: number): DecodedEntry {
  const entry: DecodedEntry = {
    tableId: 0,
    match: [],
    priority: 0,
    action: undefined,
    metadata: undefined,
    controllerMetadata: undefined,
    isDefaultAction: false,
    meterConfig: undefined,
    counterData: undefined,
    hasUnknownMatch: false,
    unavailable: undefined,
  };
  while (reader.before(end)) {
    decodeEntryField(reader, entry);
  }
  return entry;
}

function decodeEntryField(reader: WireReader, entry: DecodedEntry): void {
  const tag = reader.uint32();
  switch (tag) {
    case tableEntryTags.tableId:
      entry.tableId = reader.uint32();
      break;
    case tableEntryTags.match: {
      const match = decodeFieldMatch(reader, reader.enter());
      if (match) {
        entry.match.push(match);
      } else {
        entry.hasUnknownMatch = true;
      }
      break;
    }
    case tableEntryTags.action:
      decodeTableAction(reader, reader.enter(), entry);
      break;
    case tableEntryTags.priority:
      entry.priority = reader.uint32() | 0;
      break;
    case tableEntryTags.controllerMetadata:
      entry.controllerMetadata = BigInt.asUintN(64, reader.uint64());
      break;
    case tableEntryTags.meterConfig:
      entry.meterConfig = reader.message(p4v1.MeterConfig);
      break;
    case tableEntryTags.counterData:
      entry.counterData = reader.message(p4v1.CounterData);
      break;
    case tableEntryTags.isDefaultAction:
      entry.isDefaultAction = reader.uint32() !== 0;
      break;
    case tableEntryTags.idleTimeoutNs:
      reader.skip(tag);
      entry.unavailable = 'an idle timeout';
      break;
    case tableEntryTags.metadata:
      // A view would keep the whole request alive for as long as the entry.
      entry.metadata = reader.view().slice();
      break;
    default:
      reader.skip(tag);
  }
}

function decodeFieldMatch(reader: WireReader, end: number): FieldMatch | undefined {
  let fieldId = 0;
  let match: FieldMatch | undefined;
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === fieldMatchTags.fieldId) {
      fieldId = reader.uint32();
    } else {
      match = decodeMatch(reader, tag) ?? match;
    }
  }
  if (match) {
    match.fieldId = fieldId;
  }
  return match;
}

const kindOfTag = new Map<number, FieldMatch['kind']>(
  (['exact', 'ternary', 'lpm', 'range', 'optional'] as const).map((kind) => [
    fieldMatchTags[kind],
    kind,
  ]),
);

function decodeMatch(reader: WireReader, kindTag: number): FieldMatch | undefined {
  const kind = kindOfTag.get(kindTag);
  if (!kind) {
    reader.skip(kindTag);
    return undefined;
  }
  let first: Uint8Array = noBytes;
  let second: Uint8Array = noBytes;
  let prefixLength = 0;
  for (const end = reader.enter(); reader.before(end);) {
    const tag = reader.uint32();
    if (tag === matchTags.first) {
      first = reader.view();
    } else if (tag === matchTags.second) {
      second = reader.view();
    } else if (tag === matchTags.prefixLength) {
      prefixLength = reader.uint32() | 0;
    } else {
      reader.skip(tag);
    }
  }
  switch (kind) {
    case 'ternary':
      return { fieldId: 0, kind, value: first, mask: second };
    case 'lpm':
      return { fieldId: 0, kind, value: first, prefixLength };
    case 'range':
      return { fieldId: 0, kind, low: first, high: second };
    default:
      return { fieldId: 0, kind, value: first };
  }
}

function decodeTableAction(reader: WireReader, end: number, entry: DecodedEntry): void {
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === tableActionTags.action) {
      entry.action = decodeAction(reader, reader.enter());
    } else {
      reader.skip(tag);
      entry.unavailable = 'an action profile';
    }
  }
}

function decodeAction(reader: WireReader, end: number): ActionCall {
  let actionId = 0;
  const params: ActionCall['params'][number][] = [];
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === actionTags.actionId) {
      actionId = reader.uint32();
    } else if (tag === actionTags.params) {
      params.push(decodeParam(reader, reader.enter()));
    } else {
      reader.skip(tag);
    }
  }
  return { actionId, params };
}

function decodeParam(reader: WireReader, end: number): ActionCall['params'][number] {
  let paramId = 0;
  let value: Uint8Array = noBytes;
  while (reader.before(end)) {
    const tag = reader.uint32();
    if (tag === paramTags.paramId) {
      paramId = reader.uint32();
    } else if (tag === paramTags.value) {
      value = reader.view();
    } else {
      reader.skip(tag);
    }
  }
  return { paramId, value };
}
