import { randomInt } from 'node:crypto';
import { p4nfBytes, type P4nfHeader, P4nfKind, readP4nf } from '@fixp/ndn/p4nf';
import {
  DataView,
  InterestView,
  type LinkPacket,
  LinkReader,
  LinkWriter,
  notNack,
  Tlv,
} from '@fixp/ndn/wire';
import { Acknowledger, type SetTimer } from './acknowledger.js';
import { ContentStore } from './content-store.js';
import type { Counts } from './counts.js';
import { Egress } from './egress.js';
import { FaceTable } from './face-table.js';
import type { Face, FaceTransport, PortState } from './face.js';
import { Ingress } from './ingress.js';
import { defaultLimits, type Limits } from './limits.js';
import { isScoped, type LocalHandlers, type LocalPacket, LocalPackets } from './local.js';
import type { ForwarderContext } from './context.js';
import { FaceRecord } from './pit-records.js';
import { Pit } from './pit.js';
import type { ForwarderConfig, Plane } from './plane.js';
import { type SendFrame, SwitchLink } from './switch-link.js';

/** How often `tick` should be called. */
export const tickMs = 100;
const idleCheckMs = 10_000;
const sourceMacOffset = 6;

export interface ForwarderOptions extends LocalHandlers {
  plane: Plane;
  /** Milliseconds, from any start, that never go back. */
  now(): number;
  /** Sends a frame to the switch's service port. The bytes are only valid during the call. */
  sendFrame: SendFrame;
  limits?: Partial<Limits>;
  /** In place of `setTimeout`. */
  setTimer?: SetTimer;
  /** A random 32-bit integer. */
  random?(): number;
  /** Makes the transport of a face that has routes but is not open, if it needs no connection. */
  reopen?(port: PortState, name: string): FaceTransport | undefined;
  /** Without this, an error in handling a packet is thrown to the caller. */
  onError?(error: unknown): void;
}

/** An NPC without its sockets: link packets and P4NF frames in, the same out. */
export class Forwarder {
  readonly faces: FaceTable;
  readonly pit: Pit;
  readonly link: SwitchLink;
  readonly ingress: Ingress;
  readonly egress: Egress;
  readonly local: LocalPackets;
  private readonly acknowledger: Acknowledger;
  private readonly reader = new LinkReader();
  private readonly interest = new InterestView();
  private readonly data = new DataView();
  /** Views and scratch buffers are shared, so a packet that arrives while busy is queued. */
  private busy = false;
  private readonly waiting: (() => void)[] = [];
  private idleCheckAt = 0;

  constructor(private readonly options: ForwarderOptions) {
    const { plane, now, reopen, random = () => randomInt(2 ** 32) | 0 } = options;
    const limits = { ...defaultLimits, ...options.limits };
    const writer = new LinkWriter(random() >>> 0);
    const link = new SwitchLink(options.sendFrame, writer);
    const context: ForwarderContext = {
      plane,
      limits,
      link,
      faces: new FaceTable({ plane, limits, link, writer, now, reopen }),
      pit: new Pit(limits),
      store: new ContentStore(limits.storeBytes, plane, random()),
      random,
      resume: (work) => this.enqueue(work),
    };
    const { setTimer = setTimeout } = options;
    this.acknowledger = new Acknowledger((work, ms) => setTimer(() => this.enqueue(work), ms));
    this.faces = context.faces;
    this.pit = context.pit;
    this.link = link;
    this.ingress = new Ingress(context);
    this.egress = new Egress(context);
    this.local = new LocalPackets(context, options);
  }

  configure(config: ForwarderConfig): void {
    this.link.configure(config);
    this.faces.configure(config.ports);
  }

  /** Takes a frame from the switch's service port. */
  receiveFrame(frame: Buffer, offset: number, length: number): void {
    if (this.busy) {
      this.defer(frame, offset, offset + length, (copy) => this.onFrame(copy, 0, length));
      return;
    }
    this.busy = true;
    try {
      this.onFrame(frame, offset, offset + length);
    } catch (error) {
      this.fail(error);
    } finally {
      this.drain();
    }
  }

  /** Takes one link packet from a face. */
  receive(face: Face, bytes: Buffer, start: number, end: number): void {
    if (this.busy) {
      this.defer(bytes, start, end, (copy) => this.onDatagram(face, copy, 0, copy.length));
      return;
    }
    this.busy = true;
    try {
      this.onDatagram(face, bytes, start, end);
    } catch (error) {
      this.fail(error);
    } finally {
      this.drain();
    }
  }

  /** Takes a packet from the plane. */
  sendLocal({ port, face: name, packet, standing }: LocalPacket): void {
    this.enqueue(() => {
      const face = this.faces.find(port, name);
      if (face) {
        this.local.send(face, packet, this.options.now(), standing);
      } else {
        (this.faces.ports.get(port) ?? this.link).counts.drop('face_closed');
      }
    });
  }

  /** Expires PIT records, partial packets and idle faces. */
  tick(): void {
    const now = this.options.now();
    this.pit.expire(now, (record) => {
      (record instanceof FaceRecord ? record.face.port : this.link).counts.expired += 1;
    });
    this.acknowledger.expire(now);
    this.link.reassembler.expire(now);
    this.faces.ports.forEach(({ reassembler }) => reassembler.expire(now));
    if (now >= this.idleCheckAt) {
      this.idleCheckAt = now + idleCheckMs;
      this.faces.closeIdle(now);
    }
  }

  private onFrame(frame: Buffer, offset: number, end: number): void {
    const { link } = this;
    const header = readP4nf(frame, offset, end);
    const payload = offset + p4nfBytes;
    const now = this.options.now();
    if (header?.kind === P4nfKind.Frame) {
      const port = this.faces.portNumbered(header.from);
      const face = port && this.faces.faceOfFrame(port, frame, offset);
      if (!port) {
        link.counts.drop('unknown_port');
      } else if (face) {
        // Several stations share a multicast face, and each numbers its own fragments.
        const sender = -frame.readUIntBE(offset + sourceMacOffset, 6);
        this.onFacePacket(face, this.unwrap(face, sender, frame, payload, end, true, now), now);
      }
    } else if (header && header.kind >= P4nfKind.Interest && header.kind <= P4nfKind.AskPlane) {
      const packet = this.unwrap(undefined, header.from, frame, payload, end, true, now);
      if (packet) {
        this.onCorePacket(header, packet, now);
      }
    } else {
      link.counts.drop('not_p4nf');
    }
  }

  private onDatagram(face: Face, bytes: Buffer, start: number, end: number): void {
    const now = this.options.now();
    face.port.socketTraffic.framesIn += 1;
    face.port.socketTraffic.bytesIn += end - start;
    if (face.closed) {
      face.port.counts.drop('face_closed');
    } else if (!face.port.isActive) {
      face.lastSeenAt = now;
      face.port.counts.drop('port_inactive');
    } else if (!face.port.admits(end - start, now)) {
      face.port.counts.drop('rate_limit_exceeded');
    } else {
      this.onFacePacket(face, this.unwrap(face, face.id, bytes, start, end, false, now), now);
    }
  }

  /** The Interest or Data that a link packet holds or completes. The core has no face. */
  private unwrap(
    face: Face | undefined,
    sender: number,
    bytes: Buffer,
    start: number,
    end: number,
    padded: boolean,
    now: number,
  ): LinkPacket | undefined {
    const { reader } = this;
    const { counts, reassembler } = face ? face.port : this.link;
    const result =
      reader.read(bytes, start, end, padded) ??
      this.acknowledge(face, sender) ??
      (reader.fragmentCount > 1 ? reassembler.add(sender, reader, now) : reader);
    if (typeof result === 'string') {
      counts.drop(result);
      return undefined;
    }
    return result && result.start < result.end ? result : undefined;
  }

  private acknowledge(face: Face | undefined, sender: number): 'duplicate_sequence' | undefined {
    const { reader, acknowledger } = this;
    const wantsAck = reader.txSequence !== '' && face && reader.start < reader.end;
    return wantsAck && !acknowledger.accept(face, sender, reader)
      ? 'duplicate_sequence'
      : undefined;
  }

  private onFacePacket(face: Face, packet: LinkPacket | undefined, now: number): void {
    const { interest, data, local } = this;
    const { counts } = face.port;
    face.lastSeenAt = now;
    const view = packet && this.parse(packet, counts);
    if (!view) {
      return;
    }
    face.received.bytes += view.end - view.start;
    if (view === data) {
      face.received.data += 1;
      if (local.takeData(face, data, now)) {
        return;
      }
      if (isScoped(data.name)) {
        counts.drop('scope');
      } else {
        this.egress.onData(face, data, now);
      }
    } else if (packet.nack !== notNack) {
      face.received.nack += 1;
      this.egress.onNack(face, interest, packet.nack);
    } else {
      face.received.interest += 1;
      if (interest.hopLimit === 0) {
        counts.drop('hop_limit');
      } else if (!local.takeInterest(face, interest, packet.token, now)) {
        this.ingress.onInterest(face, interest, packet.token, now);
      }
    }
  }

  private onCorePacket(header: P4nfHeader, packet: LinkPacket, now: number): void {
    const { interest, data } = this;
    const view = this.parse(packet, this.link.counts);
    if (!view) {
      return;
    }
    if ((view === data) !== (header.kind === P4nfKind.Data)) {
      this.link.counts.drop('not_p4nf');
    } else if (header.kind === P4nfKind.Data) {
      this.ingress.onData(header, data, packet.token, now);
    } else if (header.kind === P4nfKind.Interest) {
      this.egress.onInterest(header, interest, packet.token, now);
    } else {
      this.ingress.onReturn(header, interest, packet);
    }
  }

  /** Reads a packet into its view, and counts it as received or dropped. */
  private parse(packet: LinkPacket, counts: Counts): InterestView | DataView | undefined {
    const isData = packet.bytes[packet.start] === Tlv.Data && packet.nack === notNack;
    const problem = isData ? this.data.read(packet) : this.interest.read(packet);
    if (problem) {
      counts.drop(problem);
      return undefined;
    }
    if (isData) {
      counts.received.data += 1;
      return this.data;
    }
    counts.received[packet.nack === notNack ? 'interest' : 'nack'] += 1;
    return this.interest;
  }

  private defer(bytes: Buffer, start: number, end: number, work: (copy: Buffer) => void): void {
    const copy = Buffer.from(bytes.subarray(start, end));
    this.waiting.push(() => work(copy));
  }

  private enqueue(work: () => void): void {
    this.waiting.push(work);
    if (!this.busy) {
      this.busy = true;
      this.drain();
    }
  }

  private drain(): void {
    try {
      while (this.waiting.length > 0) {
        try {
          this.waiting.shift()?.();
        } catch (error) {
          this.fail(error);
        }
      }
    } finally {
      this.busy = false;
    }
  }

  private fail(error: unknown): void {
    this.link.counts.drop('internal_error');
    if (!this.options.onError) {
      throw error;
    }
    this.options.onError(error);
  }
}
