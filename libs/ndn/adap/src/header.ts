import { type Span, Tlv, TlvReader } from '@fixp/ndn/wire';

/** The fixed header. docs/architectures/ndn-adap.md has its fields. */
export const adapBytes = 16;
const instructionBytes = 3;
/** `STACK_DEPTH` in the pipeline: the instructions that one switch can push. */
export const stackDepth = 8;

/** What follows the fixed header. No `P4nfKind` has these values, so the two share an ethertype. */
export enum AdapType {
  Ndn = 0xa0,
  Segments = 0xa1,
}

export interface Instruction {
  bottom: boolean;
  multicast: boolean;
  /** A port, or with `multicast` a group. */
  target: number;
}

export interface AdapHeader {
  type: AdapType;
  data: boolean;
  cached: boolean;
  checksum: number;
  route: number;
  prefixHash: number;
  suffixHash: number;
  stack: Instruction[];
  /** Where P4NF starts. */
  end: number;
}

const dataFlag = 0x80;
const cachedFlag = 0x40;
const bottomFlag = 0x80_0000;
const multicastFlag = 0x40_0000;
const reader = new TlvReader();

/**
 * Writes the header as an NPC sends it, for a valid Interest or Data. Its route is the id of the
 * name's pinned prefix, or 0. The edge switch replaces that, and adds the stack and the checksum.
 */
export function writeAdap(
  frame: Buffer,
  at: number,
  { bytes, start, end }: Span,
  cached: boolean,
  pinned?: { idOf(name: Uint8Array, start: number, end: number): number },
): void {
  // A packet's first element is its name.
  reader.read(bytes, start, end);
  reader.read(bytes, reader.start, end);
  const { start: nameStart, end: nameEnd } = reader;
  let last = nameStart;
  while (reader.read(bytes, last, nameEnd) && reader.end < nameEnd) {
    last = reader.end;
  }
  frame[at] = AdapType.Ndn;
  frame[at + 1] = (bytes[start] === Tlv.Data ? dataFlag : 0) | (cached ? cachedFlag : 0);
  frame[at + 2] = frame[at + 3] = 0;
  frame.writeUInt32BE(pinned?.idOf(bytes, nameStart, nameEnd) ?? 0, at + 4);
  frame.writeUInt32BE(fnv1a(bytes, nameStart, last), at + 8);
  frame.writeUInt32BE(fnv1a(bytes, last, nameEnd), at + 12);
}

/** Undefined unless a whole header and stack start at `at`. */
export function readAdap(frame: Buffer, at: number): AdapHeader | undefined {
  const type: AdapType = frame[at];
  let end = at + adapBytes;
  if (!(type in AdapType) || end > frame.length) {
    return undefined;
  }
  const stack: Instruction[] = [];
  for (; type === AdapType.Segments && !stack.at(-1)?.bottom; end += instructionBytes) {
    if (end + instructionBytes > frame.length) {
      return undefined;
    }
    const bits = frame.readUIntBE(end, instructionBytes);
    stack.push({
      bottom: (bits & bottomFlag) !== 0,
      multicast: (bits & multicastFlag) !== 0,
      target: bits & 0xffff,
    });
  }
  return {
    type,
    data: (frame[at + 1] & dataFlag) !== 0,
    cached: (frame[at + 1] & cachedFlag) !== 0,
    checksum: frame.readUInt16BE(at + 2),
    route: frame.readUInt32BE(at + 4),
    prefixHash: frame.readUInt32BE(at + 8),
    suffixHash: frame.readUInt32BE(at + 12),
    stack,
    end,
  };
}

/** A stack as a table entry holds it: `stackDepth` places, of which the unused ones are 0. */
export function packStack(stack: Instruction[]): Buffer {
  const packed = Buffer.alloc(stackDepth * instructionBytes);
  stack.forEach(({ bottom, multicast, target }, index) => {
    const bits = (bottom ? bottomFlag : 0) | (multicast ? multicastFlag : 0) | target;
    packed.writeUIntBE(bits, index * instructionBytes, instructionBytes);
  });
  return packed;
}

/** The 32-bit FNV-1a hash. */
export function fnv1a(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let hash = 0x811c9dc5;
  for (let at = start; at < end; at += 1) {
    hash = Math.imul(hash ^ bytes[at], 0x01000193);
  }
  return hash >>> 0;
}
