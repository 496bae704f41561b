import { Segment, Version } from '@ndn/naming-convention2';
import { type Data, digestSigning, Interest, type Name, SigType } from '@ndn/packet';
import { BufferChunkSource, fetch, FileChunkSource, serve } from '@ndn/segmented-object';
import { messageOf } from '@fixp/util';
import { type NdnClient, uriOf } from './ndn-client.js';

/** How long caches may answer a search for the latest version with this one. */
const freshnessMs = 1000;
const discoveryAttempts = 3;

/**
 * Serves bytes, or the file at a path, as `name/VERSION/SEGMENT`, signed with SHA-256 digests.
 * Returns the versioned name. The caller registers the prefix.
 */
export function serveObject(
  client: NdnClient,
  name: Name,
  content: Uint8Array | string,
  chunkSize: number,
): Name {
  const versioned = name.append(Version, Date.now());
  const source =
    typeof content === 'string'
      ? new FileChunkSource(content, { chunkSize })
      : new BufferChunkSource(content, { chunkSize });
  serve(versioned, source, {
    producerPrefix: name,
    freshnessPeriod: freshnessMs,
    pOpts: { fw: client.fw, concurrency: 16 },
  });
  return versioned;
}

export interface FoundObject {
  /** Without a segment number. */
  name: Name;
  /** Its segments in order. Digest signatures are checked; others need a key, and are not. */
  chunks: AsyncIterable<Uint8Array>;
  /** Undefined until a segment has said which is the last. */
  readonly segments: number | undefined;
}

/** Finds the latest version under a name, unless the name ends in one. */
export async function findObject(client: NdnClient, asked: Name): Promise<FoundObject> {
  const interest = asked.get(-1)?.is(Version)
    ? new Interest(asked.append(Segment, 0))
    : new Interest(asked, Interest.CanBePrefix, Interest.MustBeFresh);
  const first = await client.ask(interest, discoveryAttempts);
  if (!first) {
    throw new Error(`Nothing came back for ${uriOf(asked)} from ${client.uri}`);
  }
  const isSegmented = first.name.get(-1)?.is(Segment);
  const name = isSegmented ? first.name.getPrefix(-1) : first.name;
  let { finalBlockId } = first;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      for await (const data of isSegmented ? fetch(name, { fw: client.fw }) : [first as Data]) {
        if (data.sigInfo.type === SigType.Sha256) {
          await digestSigning.verify(data);
        }
        finalBlockId ??= data.finalBlockId;
        yield data.content;
      }
    } catch (error) {
      throw new Error(`Cannot fetch ${uriOf(name)}: ${messageOf(error)}`, { cause: error });
    }
  }
  return {
    name,
    chunks: chunks(),
    get segments() {
      return finalBlockId?.is(Segment) ? finalBlockId.as(Segment) + 1 : undefined;
    },
  };
}
