import { produce, type Producer } from '@ndn/endpoint';
import { Segment, Version } from '@ndn/naming-convention2';
import { Data, type Interest, type Name } from '@ndn/packet';
import {
  metadataFor,
  metadataKeyword,
  type NdnClient,
  refusalFor,
  type SigningKey,
  uriOf,
} from '@fixp/ndn/client';
import { messageOf } from '@fixp/util';
import type { CachedObject } from '../cached-object.js';
import { GatewayError, type Server, type Source } from '../content.js';
import type { ObjectCache } from '../object-cache.js';
import type { Resolver } from '../resolver.js';

export interface ServedPrefix {
  prefix: Name;
  key: SigningKey;
}

/** What a packet of 8,800 bytes leaves for its name, its key's name and its content. */
const packetRoom = 8500;
const maxSegmentBytes = 7900;
const maxNameBytes = 2000;
/** How long caches may answer a search for the latest version with this one. */
const freshnessMs = 1000;
/** An object that arrives within this time is known to be whole before it gets a version. */
const settleMs = 500;
/** How long an Interest waits for its segment to arrive from the source. */
const maxWaitMs = 4000;
const maxWaitingInterests = 4096;
/** The metadata's field for what was verified. It is even, so that consumers may ignore it. */
const verifiedType = 0xf600;

/** Serves the objects under the gateway's prefixes as signed, versioned segments. */
export class NdnServer implements Server {
  private readonly producers: Producer[] = [];
  /** Each object's latest version, by its name. */
  private readonly latest = new Map<string, Name>();
  /** By versioned name. */
  private readonly versions = new Map<string, CachedObject>();
  private lastVersion = 0;
  private waiting = 0;

  constructor(
    private readonly client: NdnClient,
    private readonly resolver: Resolver,
    private readonly cache: ObjectCache,
  ) {}

  async serve({ prefix, key }: ServedPrefix): Promise<void> {
    const options = { fw: this.client.fw, dataSigner: key, concurrency: 2 * maxWaitingInterests };
    this.producers.push(
      produce(prefix, (interest) => this.answerOrNack(interest, key), options),
      produce(key.name, async () => key.certificate.data, { fw: this.client.fw }),
    );
    await this.client.register(prefix);
  }

  publish({ architecture, ndnName }: Source, object: CachedObject): string | undefined {
    if (architecture === 'ndn') {
      return object.info.name;
    }
    return ndnName && uriOf(this.versionOf(ndnName, object));
  }

  async close(): Promise<void> {
    this.producers.forEach((producer) => producer.close());
  }

  private async answerOrNack(interest: Interest, key: SigningKey): Promise<Data | undefined> {
    if (this.waiting >= maxWaitingInterests) {
      return undefined;
    }
    const { name } = interest;
    const isMetadata = name.at(-1).equals(metadataKeyword);
    this.waiting += 1;
    try {
      if (isMetadata) {
        return await this.metadata(name.getPrefix(-1));
      }
      if (name.at(-1).is(Segment)) {
        return await this.segment(name.getPrefix(-1), name.at(-1).as(Segment), key);
      }
      if (!interest.canBePrefix) {
        throw new GatewayError(404, 'Objects are served only in segments');
      }
      return await this.segment(name.at(-1).is(Version) ? name : await this.discover(name), 0, key);
    } catch (error) {
      // Only metadata can carry the reason: `ndncatchunks` would take any segment for content.
      if (isMetadata) {
        return refusalFor(name.getPrefix(-1), messageOf(error));
      }
      this.client.nack(interest);
      return undefined;
    } finally {
      this.waiting -= 1;
    }
  }

  private async metadata(name: Name): Promise<Data> {
    const versioned = await this.discover(name);
    const { verified } = this.objectOf(versioned).info;
    return metadataFor(name, versioned, [verifiedType, Buffer.from(verified)]);
  }

  private objectOf(versioned: Name): CachedObject {
    const object = this.versions.get(versioned.valueHex);
    if (!object) {
      throw new GatewayError(404, 'The gateway does not hold that version');
    }
    return object;
  }

  private discover(name: Name): Promise<Name> {
    if (name.value.length > maxNameBytes) {
      throw new GatewayError(400, `The name is longer than ${maxNameBytes} bytes`);
    }
    return this.cache.use(this.resolver.ofName(name), async (object) => {
      await object.arrived(Infinity, settleMs);
      return this.versionOf(name, object);
    });
  }

  /** A new version, unless the latest is known to have the same bytes. */
  private versionOf(name: Name, object: CachedObject): Name {
    const latest = this.latest.get(name.valueHex);
    const held = latest && this.versions.get(latest.valueHex);
    if (held && (held === object || (held.isWhole && held.sha256 === object.sha256))) {
      this.cache.touch(held);
      return latest;
    }
    this.lastVersion = Math.max(Date.now(), this.lastVersion + 1);
    const versioned = name.append(Version, this.lastVersion);
    this.latest.set(name.valueHex, versioned);
    this.versions.set(versioned.valueHex, object);
    object.onDiscard(() => {
      this.versions.delete(versioned.valueHex);
      if (this.latest.get(name.valueHex) === versioned) {
        this.latest.delete(name.valueHex);
      }
    });
    return versioned;
  }

  private async segment(
    versioned: Name,
    index: number,
    key: SigningKey,
  ): Promise<Data | undefined> {
    const object = this.objectOf(versioned);
    const room = packetRoom - versioned.value.length - key.name.value.length;
    const size = Math.min(maxSegmentBytes, room);
    // One byte more shows that this segment is not the last, which only a whole object has.
    if (!(await this.cache.touch(object).arrived((index + 1) * size, maxWaitMs))) {
      return undefined;
    }
    const last = object.isWhole ? Math.max(0, Math.ceil(object.length / size) - 1) : undefined;
    if (last !== undefined && index > last) {
      // Not a Nack, which would fail a consumer that asked ahead before it knew the end.
      return undefined;
    }
    const name = versioned.append(Segment, index);
    const data = new Data(name, Data.FreshnessPeriod(freshnessMs), object.read(index * size, size));
    data.finalBlockId = last === undefined ? undefined : Segment.create(last);
    return data;
  }
}
