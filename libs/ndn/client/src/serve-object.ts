import { produce } from '@ndn/endpoint';
import { Version } from '@ndn/naming-convention2';
import { digestSigning, type Name } from '@ndn/packet';
import { BufferChunkSource, FileChunkSource, serve } from '@ndn/segmented-object';
import { metadataFor, metadataKeyword } from './metadata.js';
import type { NdnClient } from './ndn-client.js';

/** How long caches may answer a search for the latest version with this one. */
const freshnessMs = 1000;

/**
 * Serves bytes, or the file at a path, as `name/VERSION/SEGMENT` with RDR metadata, signed with
 * SHA-256 digests. Returns the versioned name. The caller registers the prefix.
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
  produce(name.append(metadataKeyword), async () => metadataFor(name, versioned), {
    fw: client.fw,
    dataSigner: digestSigning,
  });
  return versioned;
}
