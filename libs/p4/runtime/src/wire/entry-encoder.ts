import type { ActionCall, EntryKey, EntryMetadata, FieldMatch } from '@fixp/p4/js-engine';
import {
  actionTags,
  fieldMatchTags,
  matchTags,
  paramTags,
  tableActionTags,
  tableEntryTags,
} from './tags.js';
import type { WireWriter } from './writer.js';

/** Writes the fields of a TableEntry that identify one of a Target's entries. */
export function encodeEntryKey(writer: WireWriter, tableId: number, key: EntryKey): void {
  writer.uint(tableEntryTags.tableId, tableId);
  for (const match of key.match) {
    encodeFieldMatch(writer, match);
  }
  writer.uint(tableEntryTags.priority, key.priority ?? 0);
}

export function encodeEntryAction(writer: WireWriter, call: ActionCall): void {
  const tableAction = writer.begin(tableEntryTags.action);
  const action = writer.begin(tableActionTags.action);
  writer.uint(actionTags.actionId, call.actionId);
  for (const { paramId, value } of call.params) {
    const param = writer.begin(actionTags.params);
    writer.uint(paramTags.paramId, paramId);
    writer.bytes(paramTags.value, value);
    writer.end(param);
  }
  writer.end(action);
  writer.end(tableAction);
}

export function encodeEntryMetadata(
  writer: WireWriter,
  { metadata, controllerMetadata }: EntryMetadata,
): void {
  if (controllerMetadata) {
    writer.uint64(tableEntryTags.controllerMetadata, controllerMetadata);
  }
  if (metadata?.length) {
    writer.bytes(tableEntryTags.metadata, metadata);
  }
}

function encodeFieldMatch(writer: WireWriter, match: FieldMatch): void {
  const fieldMatch = writer.begin(tableEntryTags.match);
  writer.uint(fieldMatchTags.fieldId, match.fieldId);
  const start = writer.begin(fieldMatchTags[match.kind]);
  if (match.kind === 'range') {
    writer.bytes(matchTags.first, match.low);
    writer.bytes(matchTags.second, match.high);
  } else {
    writer.bytes(matchTags.first, match.value);
  }
  if (match.kind === 'ternary') {
    writer.bytes(matchTags.second, match.mask);
  } else if (match.kind === 'lpm') {
    writer.uint(matchTags.prefixLength, match.prefixLength);
  }
  writer.end(start);
  writer.end(fieldMatch);
}
