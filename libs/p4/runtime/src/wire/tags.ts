// The protobuf tags (field number and wire type) of proto/p4/v1/p4runtime.proto that the codecs in
// this folder read and write by hand, because generated ones are too slow for millions of entries.

const varint = (field: number): number => field << 3;
const delimited = (field: number): number => (field << 3) | 2;

export const writeRequestTags = { updates: delimited(4) };
export const readRequestTags = { entities: delimited(2) };
export const readResponseTags = { entities: delimited(1) };
export const updateTags = { type: varint(1), entity: delimited(2) };
export const entityTags = {
  tableEntry: delimited(2),
  directMeterEntry: delimited(6),
  counterEntry: delimited(7),
  directCounterEntry: delimited(8),
};
export const tableEntryTags = {
  tableId: varint(1),
  match: delimited(2),
  action: delimited(3),
  priority: varint(4),
  controllerMetadata: varint(5),
  meterConfig: delimited(6),
  counterData: delimited(7),
  isDefaultAction: varint(8),
  idleTimeoutNs: varint(9),
  metadata: delimited(11),
  isConst: varint(13),
};
export const fieldMatchTags = {
  fieldId: varint(1),
  exact: delimited(2),
  ternary: delimited(3),
  lpm: delimited(4),
  range: delimited(6),
  optional: delimited(7),
};
/** Shared by every kind of match: the value or low end, then the mask or high end. */
export const matchTags = { first: delimited(1), second: delimited(2), prefixLength: varint(2) };
export const tableActionTags = { action: delimited(1) };
export const actionTags = { actionId: varint(1), params: delimited(4) };
export const paramTags = { paramId: varint(2), value: delimited(3) };
export const counterEntryTags = { counterId: varint(1), index: delimited(2), data: delimited(3) };
export const counterDataTags = { byteCount: varint(1), packetCount: varint(2) };
export const indexTags = { index: varint(1) };
/** Shared by DirectCounterEntry and DirectMeterEntry. */
export const directEntryTags = { tableEntry: delimited(1), data: delimited(2) };
export const setPipelineTags = { config: delimited(5) };
export const getPipelineTags = { config: delimited(1) };
export const pipelineConfigTags = { p4info: delimited(1) };
/** Of google.rpc.Status. */
export const statusTags = { details: delimited(3) };
export const anyTags = { typeUrl: delimited(1), value: delimited(2) };
