// Realtime Data Retrieval (RDR), by which `ndncatchunks` learns an object's latest version.
import { Keyword, Segment, Version } from '@ndn/naming-convention2';
import { Data, Name } from '@ndn/packet';
import { Decoder, type Encodable, Encoder } from '@ndn/tlv';
import { NoObjectError, VerificationError } from './errors.js';
import { uriOf } from './ndn-client.js';

export const metadataKeyword = Keyword.create('metadata');

/** The same as ndn-cxx, so that caches hardly delay a new version. */
const freshnessMs = 10;
const nackContentType = 3;
const maxReasonLength = 500;

/** The unsigned answer to an Interest for `name/32=metadata`. Stock consumers skip `more`. */
export function metadataFor(name: Name, versioned: Name, ...more: Encodable[]): Data {
  return answer(name, Encoder.encode([versioned, ...more]));
}

/** An application Nack in place of the metadata, with the reason as its content. */
export function refusalFor(name: Name, reason: string): Data {
  const data = answer(name, Buffer.from(reason.slice(0, maxReasonLength)));
  data.contentType = nackContentType;
  return data;
}

/** Throws if the Data is an application Nack. */
export function requireContent(data: Data, asked: Name): void {
  if (data.contentType === nackContentType) {
    const reason = Buffer.from(data.content).toString().slice(0, maxReasonLength);
    throw new NoObjectError(`The producer of ${uriOf(asked)} refused: ${reason}`);
  }
}

/** The versioned name that the metadata of `asked` gives. */
export function versionIn(metadata: Data, asked: Name): Name {
  requireContent(metadata, asked);
  let versioned: Name;
  try {
    versioned = new Decoder(metadata.content).decode(Name);
  } catch (error) {
    throw new VerificationError(`The metadata of ${uriOf(asked)} holds no name`, { cause: error });
  }
  if (!asked.isPrefixOf(versioned)) {
    throw new VerificationError(`The metadata of ${uriOf(asked)} names another object`);
  }
  return versioned;
}

function answer(name: Name, content: Uint8Array): Data {
  const own = name.append(metadataKeyword, Version.create(Date.now()), Segment.create(0));
  const data = new Data(own, Data.FreshnessPeriod(freshnessMs), content);
  data.isFinalBlock = true;
  return data;
}
