import { status } from '@grpc/grpc-js';
import { Segment, Version } from '@ndn/naming-convention2';
import { ControlResponse, FaceQueryFilter, RibEntry, Route } from '@ndn/nfdmgmt';
import { Data, digestSigning, Name } from '@ndn/packet';
import { Decoder, type Encodable, Encoder } from '@ndn/tlv';
import type { PlaneClient } from '@fixp/ndn/bus';
import type { Forwarder, PortState } from '@fixp/ndn/forwarder';
import { StatusError } from '@fixp/service-kit';
import { TokenBucket } from '@fixp/util';
import { passes, statusOf } from './face-status.js';

/** The components in the name of each dataset, with `/localhost/nfd` and any filter. */
const nameLengths = new Map([
  ['faces/list', 4],
  ['faces/query', 5],
  ['rib/list', 4],
]);
/** With the longest name of a command, a segment still fits a packet. */
const segmentBytes = 4000;
const freshnessMs = 1000;
/** The ContentType with which NFD refuses a dataset. */
const nackContent = 3;
const listingsPerSecond = 2;
const listingsAtOnce = 10;

interface Listings {
  rate: TokenBucket;
  /** The latest, whose other segments may still be asked for. */
  recent: { name: Name; content: Uint8Array }[];
}

/** NFD's datasets of faces and routes, as `nfdc` reads them. Each shows only the port that asks. */
export class Datasets {
  private readonly byPort = new WeakMap<PortState, Listings>();
  private version = 0;

  constructor(
    private readonly plane: PlaneClient,
    private readonly faces: Forwarder['faces'],
  ) {}

  /** Undefined if the name is not that of a dataset. */
  async answer(port: PortState, name: Name): Promise<Buffer | undefined> {
    const dataset = `${name.get(2)?.text}/${name.get(3)?.text}`;
    const length = nameLengths.get(dataset);
    if (length === undefined) {
      return undefined;
    }
    const { rate, recent } = this.listingsOf(port);
    if (name.length > length) {
      const known = recent.find((listing) => listing.name.equals(name.getPrefix(-1)));
      const index = name.at(-1).is(Segment) ? name.at(-1).as(Segment) : Infinity;
      return known && index * segmentBytes < known.content.length
        ? segmentOf(known.name, known.content, index)
        : refusalOf(name, 404, 'There is no such segment any more; ask for the listing again');
    }
    this.version = Math.max(this.version + 1, Date.now());
    const versioned = name.append(Version, this.version);
    const refuse = (code: number, text: string): Promise<Buffer> =>
      refusalOf(versioned.append(Segment, 0), code, text);
    if (!rate.take()) {
      return refuse(429, `A port may ask for ${listingsPerSecond} listings a second`);
    }
    let items: Encodable[];
    try {
      items = dataset === 'rib/list' ? await this.routesOf(port) : facesOf(port, name);
    } catch (error) {
      if (dataset !== 'rib/list') {
        return refuse(400, 'The filter cannot be read');
      }
      return error instanceof StatusError && error.code === status.RESOURCE_EXHAUSTED
        ? refuse(403, error.message)
        : refuse(503, 'The exchange cannot list routes just now; try again');
    }
    const content = Encoder.encode(items);
    recent.unshift({ name: versioned, content });
    recent.splice(listingsAtOnce);
    return segmentOf(versioned, content, 0);
  }

  private listingsOf(port: PortState): Listings {
    const listings = this.byPort.get(port) ?? {
      rate: new TokenBucket(listingsPerSecond, listingsAtOnce),
      recent: [],
    };
    this.byPort.set(port, listings);
    return listings;
  }

  private async routesOf({ config }: PortState): Promise<RibEntry[]> {
    const entries = new Map<string, RibEntry>();
    for (const { face, prefix, origin, cost, lifetimeMs } of await this.plane.routesOf(config.id)) {
      const faceId = face && this.faces.find(config.id, face.face)?.id;
      if (faceId !== undefined) {
        const name = new Name(prefix);
        const entry = entries.get(name.valueHex) ?? Object.assign(new RibEntry(), { name });
        entries.set(name.valueHex, entry);
        // No route inherits from a shorter prefix here, which NFD calls capture.
        const fields = { faceId, origin, cost, flagCapture: true, expirationPeriod: lifetimeMs };
        entry.route.push(Object.assign(new Route(), fields));
      }
    }
    return [...entries.values()].sort((first, second) => first.name.compare(second.name));
  }
}

function facesOf(port: PortState, name: Name): Encodable[] {
  const query = name.get(4);
  const filter = query ? Decoder.decode(query.value, FaceQueryFilter) : new FaceQueryFilter();
  return [...port.faces.values()].map(statusOf).filter((face) => passes(face, filter));
}

function segmentOf(name: Name, content: Uint8Array, index: number): Promise<Buffer> {
  const part = content.subarray(index * segmentBytes, (index + 1) * segmentBytes);
  const data = new Data(name.append(Segment, index), Data.FreshnessPeriod(freshnessMs), part);
  data.finalBlockId = Segment.create(Math.max(Math.ceil(content.length / segmentBytes) - 1, 0));
  return signed(data);
}

function refusalOf(name: Name, code: number, text: string): Promise<Buffer> {
  const content = Encoder.encode(new ControlResponse(code, text));
  const data = new Data(name, Data.FreshnessPeriod(freshnessMs), content);
  data.contentType = nackContent;
  data.isFinalBlock = true;
  return signed(data);
}

async function signed(data: Data): Promise<Buffer> {
  await digestSigning.sign(data);
  return Buffer.from(Encoder.encode(data));
}
