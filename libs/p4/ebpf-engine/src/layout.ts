// What lies where in the arena: the contract between the generated code and this process.
import { createHash } from 'node:crypto';
import type { ExternDefinition, LoweredProgram, TableDefinition } from '@fixp/p4/compiler';
import type { Field, Size } from './bpf/assembler.js';

/** Raise it with any change to this file: a process takes tables back only from its own layout. */
export const layoutVersion = 2;

type Struct<Name extends string> = Record<Name, Field> & { readonly bytes: number };

/** A size above 8 is an array of words, whose field is its first. */
function struct<Name extends string>(sizes: Record<Name, number>): Struct<Name> {
  let bytes = 0;
  const fields = Object.entries<number>(sizes).map(([name, size]) => {
    const field = { offset: bytes, size: (size > 8 ? 4 : size) as Size };
    bytes += size;
    return [name, field];
  });
  return { ...Object.fromEntries(fields), bytes };
}

export const word = (offset: number): Field => ({ offset, size: 4 });
export const long = (offset: number): Field => ({ offset, size: 8 });
export const element = ({ offset }: Field, index: number): Field => word(offset + 4 * index);

export const maxDevices = 8192;
export const portsPerDevice = 512;
export const sparePages = 512;

/** At address 0. It starts with zeros, so that a null address reads as an empty table or list. */
export const root = struct({
  zeros: 1024,
  version: 4,
  /** What the engine's owner wants its successor to know: a length, then that many bytes. */
  note: 4,
  cpus: 4,
  handoverInterface: 4,
  /** Nanoseconds that stand in for the clock, unless 0. */
  fixedTime: 8,
  /** Slots whose rows have an interface's index as their key, and a port as their action. */
  interfaces: 4,
  /** The same, for an interface, a VNI and a remote address. */
  tunnels: 4,
  hashSeed: 4,
  padding: 4,
  pagesTaken: 8,
  /** Counter pages for programs to take. */
  sparePages: 4 * sparePages,
  crc32: 4096,
  crc16: 4096,
  /** Last, since an instruction's offset has only 16 bits. */
  devices: 4 * maxDevices,
});

export const device = struct({ instance: 4, padding: 4, ports: 4 * portsPerDevice });

export const portKinds = { process: 0, interface: 1, tunnel: 2, link: 3 };

/** Followed by its counts for each CPU. */
export const port = struct({
  id: 4,
  device: 4,
  kind: 4,
  /** The longest frame that the kernel may pass. It is 0 while the port is down. */
  maxFrameBytes: 4,
  /** An interface's index, or the port at a link's other end. */
  destination: 4,
  vni: 4,
  remote: 4,
  local: 4,
  isTapped: 4,
  /** It can segment a super-frame that has more than Ethernet in front of IP. */
  segmentsAnyFrame: 4,
  /** Frames that could not be handed over. */
  lost: 8,
  padding: 16,
});
export const portCounts = struct({ framesIn: 8, bytesIn: 8, framesOut: 8, bytesOut: 8, rest: 32 });

/** Why a frame carries a mark. All but `crossing` go to the process. */
export const markKinds = [
  'input',
  'output',
  'seenIn',
  'seenOut',
  'wrongVni',
  'wrongRemote',
  'failed',
  'crossing',
] as const;
export type MarkKind = (typeof markKinds)[number];

/** A mark is a signature, a kind and a port's id, which is its device's slot and its number. */
export const mark = { signature: 0x2b, signatureShift: 25, kindShift: 22, slotShift: 9 };
export const markOf = (kind: MarkKind): number =>
  (mark.signature << mark.signatureShift) | (markKinds.indexOf(kind) << mark.kindShift);

/** Goes in front of a frame that is handed over, and starts with its mark. */
export const handoverHeaderBytes = 16;

/** Open addressing with linear probing. A slot is 0, `tombstone` or the address of a row. */
export const slots = struct({ byteMask: 4, first: 4 });
export const tombstone = 1;
export const hashMultiplier = 0x9e3779b1 | 0;

/**
 * A row never changes once a slot has it. From `action` on it is the compiler's row, whose handle
 * is the address of its direct resources. The high ends of any ranges follow.
 */
export const row = struct({ hash: 4, rank: 4, action: 4, key: 4 });
export const hasRanges = ({ keys }: TableDefinition): boolean =>
  keys.some(({ match }) => match === 'RANGE');

/** The entries that share a mask. A list of them is sorted by rank, and ends with a rank of 0. */
export const tuple = struct({ bestRank: 4, slots: 4, mask: 4 });
export const tupleBytes = ({ keyWords }: TableDefinition): number =>
  tuple.mask.offset + 4 * keyWords;

export const counterCell = struct({ packets: 8, octets: 8 });
/** A page has these cells once for each CPU, and once more for the process. */
export const cellsPerPage = 32;
export const laneBytes = cellsPerPage * counterCell.bytes;

/** Tokens are billionths of the meter's unit, so that a nanosecond adds `rate` of them. */
export const bucket = struct({ rate: 8, burst: 8, fillNanoseconds: 8, tokens: 8 });
export const meterCell = struct({
  updated: 8,
  countsBytes: 8,
  peak: bucket.bytes,
  committed: bucket.bytes,
});
export const tokensPerUnit = 1_000_000_000;

export const directResources = struct({ counter: counterCell.bytes, meter: 4 });

/** A multicast group or a clone session. Each replica is its port, with its instance above. */
export const replicaList = struct({ count: 4, truncate: 4, first: 4 });
/** Lists are found by the two bytes of their id, through two levels of this many addresses. */
export const listsPerPage = 256;

/** One device's state for one program. Tables and externs follow, where `InstanceLayout` says. */
export const instance = struct({
  program: 4,
  /** A digest of how the program lays its rows and externs out. */
  shape: 4,
  groups: 4 * listsPerPage,
  sessions: 4 * listsPerPage,
});

export class InstanceLayout {
  readonly bytes: number;
  readonly shape: number;
  private readonly externs = new Map<ExternDefinition, Field>();

  constructor({ tables, externs }: LoweredProgram) {
    let bytes = instance.bytes + 8 * tables.length;
    for (const extern of externs) {
      this.externs.set(extern, word(bytes));
      bytes += extern.kind === 'counter' ? 4 * Math.ceil(extern.size / cellsPerPage) : 4;
    }
    this.bytes = bytes;
    const described = JSON.stringify([tables, externs], (key, value: unknown) =>
      key === 'at' || typeof value === 'bigint' ? undefined : value,
    );
    this.shape = createHash('sha256').update(described).digest().readInt32LE();
  }

  /** Its slots if it is exact, and else its list of tuples. */
  entries({ index }: TableDefinition): Field {
    return word(instance.bytes + 8 * index);
  }

  defaultRow({ index }: TableDefinition): Field {
    return word(instance.bytes + 8 * index + 4);
  }

  /** A counter's first page, a meter's array of cell addresses, or a register's words. */
  extern(definition: ExternDefinition): Field {
    return this.externs.get(definition) ?? word(0);
  }
}

export const maxCopies = 256;
export const maxKeyWords = 128;
export const countLogBytes = 4096;
export const undoLogBytes = 8192;
export const undoRecord = struct({ value: 8, address: 4, isRefund: 4 });

/** What one CPU knows of the frame in hand. The P4 states of the frame and its copies follow. */
export const frame = struct({
  cpu: 4,
  port: 4,
  instance: 4,
  hopsLeft: 4,
  /** A super-frame's segments, all their payload, and the part of that after the first. */
  segments: 4,
  payloadBytes: 4,
  laterBytes: 4,
  /** How many of the buffer's first bytes the deparser's output replaces. */
  headBytes: 4,
  countLogEnd: 4,
  undoLogEnd: 4,
  copyCount: 4,
  copiesDone: 4,
  lastOutput: 4,
  transitionsLeft: 4,
  bestRank: 4,
  bestRow: 4,
  key: 4 * maxKeyWords,
  copies: 4 * maxCopies,
  /** The counter cells to add the frame to, once it is certain to stay in the kernel. */
  countLog: countLogBytes,
  /** What to take back from meters and registers if it does not. */
  undoLog: undoLogBytes,
});
