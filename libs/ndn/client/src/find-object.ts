import { Segment, Version } from '@ndn/naming-convention2';
import { type Data, Interest, type Name } from '@ndn/packet';
import { settlesWithin } from '@fixp/util';
import { NoObjectError, SilenceError, VerificationError } from './errors.js';
import { fetchSegments } from './fetch-segments.js';
import { metadataKeyword, requireContent, versionIn } from './metadata.js';
import { type NdnClient, uriOf } from './ndn-client.js';
import { checkDigest, type Verified, type Verify } from './trust.js';

const attempts = 3;
/** Not every producer has metadata, so after this long the name itself is asked for too. */
const metadataHeadStartMs = 100;
/** How long metadata may still take once the name itself has led to no object. */
const metadataGraceMs = 1000;

export interface FindOptions {
  /** By default digest signatures are checked; others need a key, and are not. */
  verify?: Verify;
  /** How long to wait for the object, and then for each next segment. */
  timeoutMs?: number;
}

export interface FoundObject {
  /** Without a segment number. */
  name: Name;
  /** What its first packet passed. Every other must pass the same. */
  verified: Verified;
  /** Its segments in order. */
  chunks: AsyncIterable<Uint8Array>;
  /** Undefined until a segment has said which is the last. */
  readonly segments: number | undefined;
}

/** Finds the latest version under a name, unless the name ends in one. */
export async function findObject(
  client: NdnClient,
  asked: Name,
  { verify = checkDigest, timeoutMs }: FindOptions = {},
): Promise<FoundObject> {
  const first = await firstPacket(client, asked, verify, timeoutMs ?? 8000);
  const verified = await verify(first);
  requireContent(first, asked);
  const isSegmented = first.name.get(-1)?.is(Segment);
  const name = isSegmented ? first.name.getPrefix(-1) : first.name;
  const isWhole = !isSegmented || (first.isFinalBlock && first.name.at(-1).as(Segment) === 0);
  let { finalBlockId } = first;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const data of isWhole ? [first] : fetchSegments(client, name, timeoutMs ?? 60_000)) {
      if ((await verify(data)) !== verified) {
        throw new VerificationError(`${uriOf(data.name)} is not signed as the first segment is`);
      }
      finalBlockId ??= data.finalBlockId;
      yield data.content;
    }
  }
  return {
    name,
    verified,
    chunks: chunks(),
    get segments() {
      return finalBlockId?.is(Segment) ? finalBlockId.as(Segment) + 1 : undefined;
    },
  };
}

async function firstPacket(
  client: NdnClient,
  asked: Name,
  verify: Verify,
  timeoutMs: number,
): Promise<Data> {
  const done = new AbortController();
  const ask = async (name: Name, isDiscovery: boolean): Promise<Data> => {
    // NDNts sends again after half a lifetime, so three attempts take two lifetimes.
    const interest = new Interest(name, Interest.Lifetime(Math.min(timeoutMs / 2, 6000)));
    interest.canBePrefix = interest.mustBeFresh = isDiscovery;
    const data = await client.ask(
      interest,
      Math.max(attempts, Math.ceil(timeoutMs / 3000) - 1),
      done.signal,
    );
    if (!data) {
      throw new SilenceError(`Nothing came back for ${uriOf(asked)} from ${client.uri}`);
    }
    return data;
  };
  const byName = async (): Promise<Data> => {
    const data = await ask(asked, true);
    if (!isPartOf(data.name, asked)) {
      throw new NoObjectError(
        `${uriOf(asked)} is not an object, only a prefix of ${uriOf(data.name)}`,
      );
    }
    return data;
  };
  const byMetadata = async (metadata: Data): Promise<Data> => {
    await verify(metadata);
    return ask(versionIn(metadata, asked).append(Segment, 0), false);
  };

  try {
    if (asked.get(-1)?.is(Version)) {
      return await ask(asked.append(Segment, 0), false);
    }
    let metadata: Data | undefined;
    const metadataEnded = ask(asked.append(metadataKeyword), true).then(
      (data) => (metadata = data),
      () => undefined,
    );
    await settlesWithin(metadataEnded, metadataHeadStartMs);
    if (!metadata) {
      const named = byName();
      try {
        await Promise.race([named, metadataEnded.then((data) => data ?? named)]);
      } catch {
        await settlesWithin(metadataEnded, metadataGraceMs);
      }
      if (!metadata) {
        return await named;
      }
    }
    return await byMetadata(metadata);
  } finally {
    done.abort();
  }
}

/** Whether no more than a version and a segment number follow the object's name. */
function isPartOf(packet: Name, object: Name): boolean {
  let length = object.length;
  length += Number(packet.get(length)?.is(Version) ?? false);
  length += Number(packet.get(length)?.is(Segment) ?? false);
  return packet.length <= length;
}
