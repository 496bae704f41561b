import { adapBytes, PinnedPrefixes, writeAdap } from '@fixp/ndn/adap';
import {
  lookupBytes,
  nameFromBytes,
  type P4nfHeader,
  P4nfKind,
  writeLookup,
  writeP4nf,
} from '@fixp/ndn/p4nf';
import {
  type LinkWriter,
  type MarkedSpan,
  maxLinkBytes,
  notNack,
  Reassembler,
  type Span,
  type Transport,
} from '@fixp/ndn/wire';
import { ByteViews } from '@fixp/util';
import { type Attempt, interestToken, returnToken } from './core-token.js';
import { Counts } from './counts.js';
import type { ForwarderConfig } from './plane.js';

const macPairBytes = 12;
const ethernetBytes = 14;
/** Ethernet's shortest payload. */
const paddedBytes = 46;
const maxAssemblies = 4096;

export type SendFrame = (frame: Buffer, offset: number, length: number) => void;

/** Where the answer to an Interest from the core goes, and what it must echo. */
export type Label = Pick<P4nfHeader, 'from' | 'token' | 'matched' | 'edges'>;

/** Writes all that an NPC sends to its switch, in P4NF. */
export class SwitchLink {
  edgeId = 0;
  readonly counts = new Counts();
  readonly reassembler = new Reassembler(maxAssemblies, () => this.counts.drop('incomplete'));
  private readonly frame = Buffer.alloc(adapBytes + lookupBytes + maxLinkBytes);
  private readonly views = new ByteViews(this.frame);
  private payloadAt = 0;
  private usesAdap = false;
  private pinned = new PinnedPrefixes();
  /** Puts each link packet behind the headers that `frame` holds. */
  private readonly core = {
    mtu: maxLinkBytes,
    transmit: (bytes, start, end) => {
      const { frame, views, payloadAt } = this;
      this.sendFrame(frame, 0, ByteViews.of(bytes).copyTo(views, payloadAt, start, end));
    },
  } satisfies Transport;

  constructor(
    private readonly sendFrame: SendFrame,
    private readonly writer: LinkWriter,
  ) {}

  configure({ edgeId, corePayloadBytes, core, pinnedPrefixes }: ForwarderConfig): void {
    this.usesAdap = core === 'adap';
    this.pinned = new PinnedPrefixes(pinnedPrefixes?.map(nameFromBytes));
    this.edgeId = edgeId;
    this.core.mtu = corePayloadBytes;
  }

  sendToMember(port: number, macs: Buffer, bytes: Buffer, start: number, end: number): void {
    const { frame } = this;
    const at = this.writeHeader(P4nfKind.Frame, port, 0, { token: 0, matched: 0, edges: 0 });
    frame.set(macs);
    const length = bytes.copy(frame, at, start, end);
    if (length < paddedBytes) {
      frame.fill(0, at + length, at + paddedBytes);
    }
    this.sendFrame(frame, 0, at + Math.max(length, paddedBytes));
    frame.fill(0, 0, macPairBytes);
  }

  /** Has the CoFIB route an Interest on the name `interest.bytes[start, end)`. */
  lookUp(attempt: Attempt, interest: Span, start: number, end: number): void {
    const header = { from: this.edgeId, member: attempt.member, token: attempt.token };
    const at = writeLookup(this.frame, 0, header, interest.bytes, start, end, attempt.below);
    this.counts.sent.interest += 1;
    this.send(at, interest, interestToken(attempt), notNack);
  }

  /** Sends an Interest to the edges that the slow path gave. */
  sendInterest(attempt: Attempt, interest: Span, matched: number, edges: number[]): void {
    const echoed = { token: attempt.token, matched, edges: edges.length };
    for (const edge of edges) {
      this.counts.sent.interest += 1;
      const at = this.writeHeader(P4nfKind.Interest, edge, attempt.member, echoed);
      this.send(at, interest, interestToken(attempt), notNack);
    }
  }

  sendData(label: Label, data: Span, origin: number, token: string, cached = false): void {
    this.counts.sent.data += 1;
    const at = this.writeHeader(P4nfKind.Data, label.from, origin, label);
    this.send(at, data, token, notNack, cached);
  }

  sendNack(label: Label, interest: Span, reason: number, backups = 0): void {
    this.counts.sent.nack += 1;
    this.send(
      this.writeHeader(P4nfKind.Nack, label.from, 0, label),
      interest,
      returnToken(backups),
      reason,
    );
  }

  sendRefusal(label: Label, interest: Span, backups: number): void {
    this.send(
      this.writeHeader(P4nfKind.Refusal, label.from, 0, label),
      interest,
      returnToken(backups),
      notNack,
    );
  }

  private writeHeader(
    kind: P4nfKind,
    to: number,
    member: number,
    { token, matched, edges }: Omit<Label, 'from'>,
  ): number {
    return writeP4nf(this.frame, 0, { kind, matched, edges, to, from: this.edgeId, member, token });
  }

  private send(
    payloadAt: number,
    packet: MarkedSpan,
    token: string,
    nack: number,
    cached = false,
  ): void {
    this.payloadAt = payloadAt;
    if (this.usesAdap) {
      this.frame.copyWithin(ethernetBytes + adapBytes, ethernetBytes, payloadAt);
      writeAdap(this.frame, ethernetBytes, packet, cached, this.pinned);
      this.payloadAt += adapBytes;
    }
    this.writer.send(this.core, packet, token, nack, packet.mark);
  }
}
