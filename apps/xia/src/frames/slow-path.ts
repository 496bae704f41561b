import { XiaPunt } from '@fixp/pipeline';
import type { Packets, PuntedFrame } from '@fixp/plane-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';
import {
  dagTo,
  decodeEthernet,
  decodeXip,
  echoReplyTo,
  errorAbout,
  intentOf,
  isXcmp,
  MalformedError,
  routeServiceSid,
  segmentIn,
  segmentsFor,
  XcmpType,
  type XipPacket,
} from '@fixp/xia/xip';
import { CacheFiller } from '../content/cache-filler.js';
import type { Registrar } from '../leases/registrar.js';
import type { XiaMetrics } from '../metrics.js';
import type { RouteTables } from '../routing/route-tables.js';
import { Neighbour } from './neighbour.js';
import { answerNwp } from './nwp.js';
import { readPortRequest, servePortRequest } from './route-service.js';

/** What each port may ask for a second, beyond what the punt meter bounds. */
const rates = { requestsAndProofs: 400, cachedSegments: 10_000 };

/** Answers the frames that the switches hand to the plane. */
export class SlowPath {
  private readonly filler: CacheFiller;
  private readonly budgets = new Map<string, TokenBucket>();

  constructor(
    private readonly packets: Pick<Packets, 'send'>,
    private readonly tables: RouteTables,
    private readonly registrar: Registrar,
    private readonly metrics: XiaMetrics,
  ) {
    this.filler = new CacheFiller(tables, metrics);
  }

  async receive({ port: { name }, frame, reason }: PuntedFrame): Promise<void> {
    const { ports, router } = this.tables.site;
    const port = ports.get(name);
    if (!port) {
      return;
    }
    try {
      const { source, payload } = decodeEthernet(frame);
      const neighbour = new Neighbour(this.packets, port, {
        source: router.mac,
        destination: source,
      });
      if (reason === XiaPunt.NWP) {
        if (this.affords(neighbour, 'requestsAndProofs', 10)) {
          answerNwp(payload, neighbour, this.tables);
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
    if (reason === XiaPunt.UNREACHABLE || reason === XiaPunt.TIME_EXCEEDED) {
      this.sendError(
        packet,
        reason === XiaPunt.UNREACHABLE ? 'Unreachable' : 'TimeExceeded',
        neighbour,
      );
    } else if (reason === XiaPunt.CACHED) {
      this.serveChunk(packet, neighbour);
    } else if (reason === XiaPunt.FIRST_SEGMENT) {
      await this.filler.notice(packet, neighbour);
    } else if (isXcmp(packet)) {
      const reply = echoReplyTo(packet);
      if (reply) {
        neighbour.send(reply);
      }
    } else if (intentOf(packet.destination) === routeServiceSid) {
      const request = readPortRequest(packet);
      const proofs = request.announce?.announcements.filter(
        ({ signature }) => signature.length > 0,
      );
      if (this.affords(neighbour, 'requestsAndProofs', 1 + (proofs?.length ?? 0))) {
        await servePortRequest(request, packet, neighbour, this.registrar);
      }
    } else {
      const segment = segmentIn(packet);
      if (!segment) {
        throw new MalformedError("A packet for the exchange's HID is neither XCMP nor a segment");
      }
      this.filler.accept(segment, neighbour);
    }
  }

  /** The switch has already limited the rate of these. */
  private sendError(
    offender: XipPacket,
    type: 'Unreachable' | 'TimeExceeded',
    neighbour: Neighbour,
  ): void {
    const error = errorAbout(offender, XcmpType[type], dagTo(this.tables.site.router.hid));
    if (error && neighbour.send(error)) {
      this.metrics.errors.inc({ type: type === 'Unreachable' ? 'unreachable' : 'time_exceeded' });
    }
  }

  /** The switch has already applied peering policy, to the XID of the edge that it took. */
  private serveChunk(request: XipPacket, neighbour: Neighbour): void {
    const cid = intentOf(request.destination);
    const { cache, site } = this.tables;
    // That edge need not have led to the intent, so the intent's own suppliers decide.
    const isAllowed = cache
      .suppliersOf(cid)
      .some(({ member }) => site.policy.allows(member, neighbour.port.member));
    const chunk = isAllowed ? cache.use(cid) : undefined;
    const segments = chunk ? segmentsFor(request, chunk) : [];
    if (segments.length > 0 && this.affords(neighbour, 'cachedSegments', segments.length)) {
      segments.forEach((segment) => neighbour.send(segment));
      this.metrics.cacheHits.inc();
    }
  }

  private affords({ port }: Neighbour, budget: keyof typeof rates, cost: number): boolean {
    const bucket = getOrCreate(
      this.budgets,
      `${budget} ${port.name}`,
      () => new TokenBucket(rates[budget], rates[budget]),
    );
    const isWithin = bucket.take(cost);
    if (!isWithin) {
      this.metrics.throttled.inc({ port: port.name });
    }
    return isWithin;
  }
}
