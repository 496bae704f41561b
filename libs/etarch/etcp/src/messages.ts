// ETCP's and DTSCP's messages, with the field numbers of the original FIXP's package `dts`.
import {
  bool,
  enumeration,
  int32,
  type Message,
  nested,
  optional,
  repeated,
  required,
  string,
  uint32,
  uint64,
} from './proto2.js';

/** Fields from 100 are ours. Only a request that sets `explain` gets any in its answer. */
export const requestHeader = {
  type: required(1, int32),
  id: optional(2, uint64),
  explain: optional(100, bool),
};

export const responseHeader = {
  status: required(1, enumeration(['success', 'failure'])),
  id: optional(2, uint64),
  sourceTitle: optional(3, string),
  code: optional(100, string),
  reason: optional(101, string),
};

const requirement = {
  type: required(1, int32),
  length: required(2, int32),
  value: required(3, string),
};

const attachment = { workspace: required(1, string), entity: required(2, string) };

const workspace = {
  workspace: required(1, string),
  entity: optional(2, string),
  attachToo: optional(3, bool),
  level: optional(4, int32),
  publicAccess: optional(5, bool),
  capabilities: repeated(6, nested(requirement)),
};

/** The body of each primitive. A primitive's place in this list is its `type` on the wire. */
export const bodies = {
  register: {
    entity: required(1, string),
    requirements: repeated(2, nested(requirement)),
    capabilities: repeated(3, nested(requirement)),
    boundEntity: optional(4, string),
  },
  unregister: { entity: required(1, string) },
  create: workspace,
  attach: { ...attachment, privateOnly: optional(100, bool) },
  detach: attachment,
  delete: { workspace: required(1, string) },
  modify: { ...workspace, level: required(4, int32), publicAccess: required(5, bool) },
  lookup: { workspace: required(1, string) },
  advertise: {
    workspace: required(1, string),
    dtsa: required(2, string),
    operation: required(3, enumeration(['insert', 'delete', 'update'])),
    level: required(4, uint32),
  },
  registerDtsa: { dtsa: required(1, string), neighbours: repeated(2, string) },
  // The handover messages. The exchange takes no part in handovers, so it reads none of this.
  dtsaMessage: {},
};

type Primitive = keyof typeof bodies;
export type Body<Type extends Primitive> = Message<(typeof bodies)[Type]>;
export type Requirement = Message<typeof requirement>;

export const primitives = Object.keys(bodies) as Primitive[];

/** A primitive with its body. */
export type Operation = { [Type in Primitive]: { type: Type } & Body<Type> }[Primitive];

/** Why a request failed. These are sent on the wire and shown in metrics, so they stay as they are. */
export type RefusalCode =
  | 'malformed'
  | 'invalid'
  | 'unsupported'
  | 'unavailable'
  | 'limit_reached'
  | 'title_taken'
  | 'hash_taken'
  | 'already_registered'
  | 'unknown_entity'
  | 'foreign_entity'
  | 'unknown_workspace'
  | 'foreign_workspace'
  | 'private_workspace'
  | 'public_workspace'
  | 'not_peering'
  | 'already_attached'
  | 'not_attached'
  | 'still_attached';
