import type { KeyObject } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import {
  type Dag,
  dagTo,
  deriveXid,
  echoReplyTo,
  generateKey,
  intentOf,
  isXcmp,
  segmentsFor,
  withIntent,
  type Xid,
  XidType,
  type XipPacket,
} from '@fixp/xia/xip';
import { type Link, XipEndpoint } from './endpoint.js';
import { fetchChunk, type FetchSettings } from './fetch-chunk.js';
import { readFile } from './files.js';
import { InBandRouteService } from './in-band.js';
import { ping, type PingOptions, type PingResult } from './ping.js';
import type { Offer } from './routes.js';

export interface FetchedFile {
  bytes: Buffer;
  chunks: number;
  chunksFromCache: number;
}

interface HostOptions {
  /** The key of its HID. */
  key?: KeyObject;
  /** Its port's. */
  mtu?: number;
}

/** A small XIA host on a member's port. It answers echoes, and serves and fetches chunks. */
export class XiaHost {
  /** Its HID, which must be announced before other members can answer it. */
  readonly identity: Required<Offer>;
  readonly endpoint: XipEndpoint;
  readonly routes: InBandRouteService;
  /** The XIDs that it answers echoes for. */
  readonly xids = new Set<Xid>();
  /** What it serves. */
  readonly chunks = new Map<Xid, Buffer>();
  /** Finds a chunk to serve that is kept elsewhere than in `chunks`. */
  findChunk: (cid: Xid) => Buffer | undefined = () => undefined;
  readonly stop: () => void;

  constructor(
    link: Link,
    mac: Buffer,
    { key = generateKey('ed25519'), mtu = 1500 }: HostOptions = {},
  ) {
    this.identity = { xid: deriveXid(XidType.HID, key), key };
    this.xids.add(this.identity.xid);
    this.endpoint = new XipEndpoint(link, mac, dagTo(this.identity.xid), mtu);
    this.routes = new InBandRouteService(this.endpoint);
    this.stop = this.endpoint.listen((packet) => this.answer(packet));
  }

  ping(destination: Dag, options?: PingOptions): Promise<PingResult> {
    return ping(this.endpoint, destination, options);
  }

  async fetchFile(address: Dag, settings?: FetchSettings): Promise<FetchedFile> {
    const counts = { chunks: 0, chunksFromCache: 0 };
    const chunks = await this.openFile(address, settings, (isFromCache) => {
      counts.chunks++;
      counts.chunksFromCache += Number(isFromCache);
    });
    return { bytes: await buffer(chunks), ...counts };
  }

  /**
   * Resolves once the root chunk has come. The others are fetched as they are read, each with the
   * fallback that `address` has.
   */
  async openFile(
    address: Dag,
    settings?: FetchSettings,
    onFetched?: (isFromCache: boolean) => void,
  ): Promise<AsyncIterable<Buffer>> {
    const fetch = async (cid: Xid): Promise<Buffer> => {
      const own = this.findChunk(cid);
      if (own) {
        return own;
      }
      const chunk = await fetchChunk(this.endpoint, withIntent(address, cid), settings);
      onFetched?.(chunk.isFromCache);
      return chunk.bytes;
    };
    return readFile(await fetch(intentOf(address)), fetch);
  }

  private answer(packet: XipPacket): void {
    const intent = intentOf(packet.destination);
    const chunk = this.chunks.get(intent) ?? this.findChunk(intent);
    if (isXcmp(packet)) {
      const reply = (chunk ?? this.xids.has(intent)) && echoReplyTo(packet);
      if (reply) {
        this.endpoint.send(reply);
      }
    } else if (chunk) {
      segmentsFor(packet, chunk, this.endpoint.mtu).forEach((segment) =>
        this.endpoint.send(segment),
      );
    }
  }
}
