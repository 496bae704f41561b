import type { p4v1 } from '@fixp/api';
import type { FieldInfo, P4Info } from '@fixp/p4/compiler';
import { status } from '@grpc/grpc-js';
import { fromPacketMetadata, toPacketMetadata } from '../wire/packet-metadata.js';
import { toByteString } from '../wire/scalars.js';
import { invalid, Refusal } from './errors.js';

/** Converts between packet metadata and the header that a program puts in front of a frame. */
export class ControllerHeader {
  private readonly fields: FieldInfo[];
  private readonly bits: number;
  private readonly length: number;

  constructor(p4info: P4Info, name: 'packet_in' | 'packet_out') {
    const headers = p4info.controllerPacketMetadata;
    this.fields = headers.find(({ preamble }) => preamble.name === name)?.metadata ?? [];
    this.bits = this.fields.reduce((sum, field) => sum + field.bitwidth, 0);
    this.length = Math.ceil(this.bits / 8);
  }

  pack({ metadata, payload }: p4v1.PacketOut): Buffer {
    if (metadata.length !== this.fields.length) {
      throw invalid(`A packet needs ${this.fields.length} metadata items, not ${metadata.length}`);
    }
    let header = 0n;
    for (const field of this.fields) {
      header = (header << BigInt(field.bitwidth)) | valueOf(field, metadata);
    }
    header <<= BigInt(this.length * 8 - this.bits);
    const frame = Buffer.allocUnsafe(this.length + payload.length);
    for (let index = this.length - 1; index >= 0; index--) {
      frame[index] = Number(header & 0xffn);
      header >>= 8n;
    }
    frame.set(payload, this.length);
    return frame;
  }

  /** Copies the frame. Undefined if it is shorter than the header. */
  unpack(frame: Uint8Array): p4v1.PacketIn | undefined {
    if (frame.length < this.length) {
      return undefined;
    }
    const header = toBigInt(frame.subarray(0, this.length));
    let bitsAfter = this.length * 8;
    const metadata = this.fields.map(({ id, bitwidth }) => {
      bitsAfter -= bitwidth;
      const value = BigInt.asUintN(bitwidth, header >> BigInt(bitsAfter));
      return { metadataId: id, value: toByteString(value) };
    });
    return { metadata, payload: Buffer.from(frame.subarray(this.length)) };
  }

  packNamed(frame: Uint8Array, metadata: Record<string, number>): Buffer {
    const payload = Buffer.from(frame);
    return this.pack({ payload, metadata: toPacketMetadata(this.fields, metadata) });
  }

  unpackNamed(frame: Uint8Array): { frame: Buffer; metadata: Record<string, number> } | undefined {
    const packet = this.unpack(frame);
    const metadata = fromPacketMetadata(this.fields, packet?.metadata ?? []);
    return packet && { frame: packet.payload, metadata };
  }
}

function valueOf(field: FieldInfo, metadata: p4v1.PacketMetadata[]): bigint {
  const item = metadata.find(({ metadataId }) => metadataId === field.id);
  if (!item) {
    throw invalid(`The packet lacks the metadata ${field.name}`);
  }
  const value = toBigInt(item.value);
  if (item.value.length === 0 || value !== BigInt.asUintN(field.bitwidth, value)) {
    const message = `The metadata ${field.name} must be a value of ${field.bitwidth} bits`;
    throw new Refusal(status.OUT_OF_RANGE, message);
  }
  return value;
}

function toBigInt(bytes: Uint8Array): bigint {
  return BigInt(`0x0${Buffer.from(bytes).toString('hex')}`);
}
