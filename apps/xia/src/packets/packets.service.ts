import { Injectable } from '@nestjs/common';
import { XiaPunt } from '@fixp/pipeline';
import { Packets, type PuntedFrame } from '@fixp/plane-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';
import {
  cidOfSource,
  dagTo,
  decodeEthernet,
  decodeXip,
  echoReplyTo,
  errorAbout,
  intentOf,
  isXcmp,
  MalformedError,
  Reassembler,
  routeServiceSid,
  segmentsFor,
  XcmpType,
  type XipPacket,
} from '@fixp/xia/xip';
import { LeasesService } from '../leases/leases.service.js';
import { XiaMetrics } from '../metrics.js';
import { RoutingService } from '../routing/routing.service.js';
import { CacheFiller } from './cache-filler.js';
import { readPortRequest, servePortRequest } from './in-band.js';
import { Neighbour } from './neighbour.js';
import { answerNwp } from './nwp.js';

/** Rate limits for each port, per second, on top of the punt meter. */
const rates = { requestsAndProofs: 400, cachedSegments: 10_000 };

/** The slow path: answers the frames that the switches punt. */
@Injectable()
export class PacketsService {
  private readonly buckets = new Map<string, TokenBucket>();
  /** For the requests that reach the route service in fragments, by port. */
  private readonly reassemblers = new Map<string, Reassembler>();

  constructor(
    private readonly filler: CacheFiller,
    private readonly leases: LeasesService,
    private readonly metrics: XiaMetrics,
    private readonly packets: Packets,
    private readonly routing: RoutingService,
  ) {}

  async receive({ port: { name, uid }, frame, reason }: PuntedFrame): Promise<void> {
    const port = this.routing.isConfigured && this.routing.site.ports.get(name);
    if (!port || port.uid !== uid) {
      return;
    }
    try {
      const { source, payload } = decodeEthernet(frame);
      const macs = { source: this.routing.site.router.mac, destination: source };
      const neighbour = new Neighbour(this.packets, port, macs);
      if (reason === XiaPunt.NWP) {
        if (this.isWithinRate(neighbour, 'requestsAndProofs', 10)) {
          answerNwp(payload, neighbour, this.routing);
        }
      } else {
        await this.receiveXip(decodeXip(payload), reason, neighbour);
      }
    } catch (error) {
      if (!(error instanceof MalformedError)) {
        throw error;
      }
      this.metrics.malformed.inc({ port: name });
    }
  }

  private async receiveXip(packet: XipPacket, reason: number, neighbour: Neighbour): Promise<void> {
    if (reason === XiaPunt.UNREACHABLE) {
      this.sendError(packet, 'Unreachable', neighbour);
    } else if (reason === XiaPunt.TIME_EXCEEDED) {
      this.sendError(packet, 'TimeExceeded', neighbour);
    } else if (reason === XiaPunt.CACHED) {
      this.serveChunk(packet, neighbour);
    } else if (reason === XiaPunt.FIRST_SEGMENT) {
      await this.filler.start(packet, neighbour);
    } else if (isXcmp(packet)) {
      const reply = echoReplyTo(packet);
      if (reply) {
        neighbour.send(reply);
      }
    } else if (intentOf(packet.destination) === routeServiceSid) {
      const reassembler = getOrCreate(
        this.reassemblers,
        neighbour.port.name,
        () => new Reassembler(),
      );
      const whole = reassembler.accept(packet);
      if (whole) {
        await this.serveRequest(whole, neighbour);
      }
    } else if (cidOfSource(packet)) {
      this.filler.accept(packet, neighbour);
    } else {
      throw new MalformedError("A packet for the exchange's HID is neither XCMP nor a segment");
    }
  }

  private async serveRequest(packet: XipPacket, neighbour: Neighbour): Promise<void> {
    const { request, source } = readPortRequest(packet);
    const proofs = request.announce?.announcements.filter(({ signature }) => signature.length > 0);
    if (this.isWithinRate(neighbour, 'requestsAndProofs', 1 + (proofs?.length ?? 0))) {
      await servePortRequest(request, source, neighbour, this.leases);
    }
  }

  /** The switch has already limited the rate of these. */
  private sendError(
    offender: XipPacket,
    type: 'Unreachable' | 'TimeExceeded',
    neighbour: Neighbour,
  ): void {
    const router = dagTo(this.routing.site.router.hid);
    const error = errorAbout(offender, XcmpType[type], router, neighbour.port.mtu);
    if (error) {
      neighbour.send(error);
      this.metrics.errors.inc({ type: type === 'Unreachable' ? 'unreachable' : 'time_exceeded' });
    }
  }

  private serveChunk(request: XipPacket, neighbour: Neighbour): void {
    const cid = intentOf(request.destination);
    const { cache, site } = this.routing;
    // The switch applied peering policy to the edge that it took, which need not be the intent.
    const isAllowed = cache
      .suppliersOf(cid)
      .flatMap((supplier) => site.portOf(supplier) ?? [])
      .some(({ member }) => site.policy.allows(member, neighbour.port.member));
    const chunk = isAllowed ? cache.use(cid) : undefined;
    const segments = chunk ? segmentsFor(request, chunk, neighbour.port.mtu) : [];
    if (segments.length > 0 && this.isWithinRate(neighbour, 'cachedSegments', segments.length)) {
      segments.forEach((segment) => neighbour.send(segment));
      this.metrics.cacheHits.inc();
    }
  }

  private isWithinRate({ port }: Neighbour, kind: keyof typeof rates, cost: number): boolean {
    const bucket = getOrCreate(
      this.buckets,
      `${kind} ${port.name}`,
      () => new TokenBucket(rates[kind], rates[kind]),
    );
    const isWithin = bucket.take(cost);
    if (!isWithin) {
      this.metrics.throttled.inc({ port: port.name });
    }
    return isWithin;
  }
}
