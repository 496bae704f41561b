import { bucketOf } from '@fixp/model';
import {
  type LinkWriter,
  type MarkedSpan,
  maxLinkBytes,
  notNack,
  Reassembler,
  type Span,
  type Transport,
} from '@fixp/ndn/wire';
import { TokenBucket } from '@fixp/util';
import { CongestionMarker } from './congestion-marker.js';
import { Counts, FaceCounts } from './counts.js';
import type { Limits } from './limits.js';
import type { MemberPort } from './plane.js';

const maxAssembliesPerPort = 128;
const burstSeconds = 4;

export interface FaceTransport extends Transport {
  /** The listener's, as in `udp://192.0.2.1:6363`. Ethernet has none. */
  readonly localUri?: string;
  /** Only a connection has this. Any other face can be opened again from its name. */
  close?(): void;
  /** The bytes that wait to be sent, where that is known. */
  queuedBytes?(): number;
}

/** All that the faces of one port share, so that one member cannot exhaust another's resources. */
export class PortState {
  /** By name. */
  readonly faces = new Map<string, Face>();
  readonly counts = new Counts();
  readonly reassembler = new Reassembler(maxAssembliesPerPort, () =>
    this.counts.drop('incomplete'),
  );
  readonly commandRate: TokenBucket;
  readonly localRate: TokenBucket;
  slowLookups = 0;
  /** The name of the face to `config.remote`, while that can be reached. */
  remoteFace: string | undefined = undefined;
  /** The link packets of its faces that are not Ethernet, which no switch counts. */
  readonly socketTraffic = { framesIn: 0, bytesIn: 0, framesOut: 0, bytesOut: 0 };
  private traffic: { rateLimit: number; bucket: TokenBucket } | undefined;

  constructor(
    public config: MemberPort,
    { commandsPerSecond, localPerSecond }: Limits,
  ) {
    this.commandRate = new TokenBucket(commandsPerSecond, burstSeconds * commandsPerSecond);
    this.localRate = new TokenBucket(localPerSecond, burstSeconds * localPerSecond);
  }

  get isActive(): boolean {
    return !this.config.state;
  }

  countSent(bytes: number): void {
    this.socketTraffic.framesOut += 1;
    this.socketTraffic.bytesOut += bytes;
  }

  /** Enforces the port's rate limit on the faces that do not pass through the switch's meters. */
  admits(bytes: number, now: number): boolean {
    const { rateLimit } = this.config;
    if (!rateLimit) {
      return true;
    }
    if (this.traffic?.rateLimit !== rateLimit) {
      const { bytesPerSecond, burstBytes } = bucketOf(rateLimit, maxLinkBytes);
      this.traffic = { rateLimit, bucket: new TokenBucket(bytesPerSecond, burstBytes) };
    }
    return this.traffic.bucket.take(bytes, now);
  }
}

/** One peer of a member, over any transport. */
export class Face {
  closed = false;
  /** Whether the plane must be told when it closes. */
  hasRoutes = false;
  lastSeenAt: number;
  readonly received = new FaceCounts();
  readonly sent = new FaceCounts();
  private readonly marker: CongestionMarker;

  constructor(
    readonly id: number,
    readonly name: string,
    readonly port: PortState,
    readonly transport: FaceTransport,
    private readonly writer: LinkWriter,
    now: () => number,
  ) {
    this.lastSeenAt = now();
    this.marker = new CongestionMarker(now);
  }

  get member(): number {
    return this.port.config.member;
  }

  sendInterest(interest: MarkedSpan): void {
    const sent = this.send(interest, '', notNack, interest.mark);
    this.sent.interest += sent;
    this.port.counts.sent.interest += sent;
  }

  sendData(data: MarkedSpan, token: string): void {
    const sent = this.send(data, token, notNack, data.mark);
    this.sent.data += sent;
    this.port.counts.sent.data += sent;
  }

  sendNack(interest: Span, token: string, reason: number): void {
    const sent = this.send(interest, token, reason);
    this.sent.nack += sent;
    this.port.counts.sent.nack += sent;
  }

  /** Returns how many packets were sent. */
  private send(packet: Span, token: string, nack: number, mark = 0): number {
    if (this.closed) {
      this.port.counts.drop('face_closed');
      return 0;
    }
    if (!this.port.isActive) {
      this.port.counts.drop('port_inactive');
      return 0;
    }
    const { transport, marker } = this;
    const isCongested = transport.queuedBytes && marker.shouldMark(transport.queuedBytes());
    this.writer.send(transport, packet, token, nack, isCongested ? 1 : mark);
    this.sent.bytes += packet.end - packet.start;
    return 1;
  }
}
