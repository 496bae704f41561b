import type { p4v1 } from '@fixp/api';
import type { FieldInfo } from '@fixp/p4/compiler';
import { fromByteString, toByteString } from './scalars.js';

/** One item for each field of the header. Those left out, such as padding, are 0. */
export function toPacketMetadata(
  fields: FieldInfo[],
  named: Record<string, number>,
): p4v1.PacketMetadata[] {
  return fields.map(({ id, name }) => ({ metadataId: id, value: toByteString(named[name] ?? 0) }));
}

export function fromPacketMetadata(
  fields: FieldInfo[],
  items: p4v1.PacketMetadata[],
): Record<string, number> {
  const named: Record<string, number> = {};
  for (const { id, name } of fields) {
    const item = items.find(({ metadataId }) => metadataId === id);
    named[name] = item ? fromByteString(item.value) : 0;
  }
  return named;
}
