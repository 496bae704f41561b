import { componentsOf, type Name } from '@fixp/ndn/p4nf';
import { encodeInterest, findTlv, type InterestView, Tlv } from '@fixp/ndn/wire';
import {
  ehloPrefix,
  helloPrefix,
  isRouterName,
  join,
  numberComponent,
  numberOf,
  textComponent,
} from './names.js';

/** A hello's summary of its sender's table. */
export interface Summary {
  prefixes: number;
  digest: string;
  version: number;
}

export interface Hello {
  router: Name;
  /** The earliest `ehlo` has none. */
  summary: Summary | undefined;
  /** The URIs of the neighbours that may fetch without waiting. */
  invited: string[];
}

export function encodeHello(hello: Hello & { summary: Summary }, nonce: number): Buffer {
  const { prefixes, digest, version } = hello.summary;
  const summary = numberComponent(prefixes) + textComponent(digest) + numberComponent(version);
  return encodeInterest({
    name: helloPrefix + hello.router + summary,
    nonce,
    lifetimeMs: 0,
    // The last item is the sender's MAC. It is empty, but receivers count on its being there.
    parameters: Buffer.from(`${hello.invited.join('&')}&`),
  });
}

/** Undefined unless the Interest is a hello. */
export function readHello(interest: InterestView): Hello | undefined {
  const prefix = [helloPrefix, ehloPrefix].find((known) => interest.name.startsWith(known));
  const components = componentsOf(prefix ? interest.name.slice(prefix.length) : '').filter(
    ({ type }) => type !== Tlv.ParametersDigest,
  );
  const router = join(components.splice(0, 3));
  if (!isRouterName(router)) {
    return undefined;
  }
  const fields = interest.bytes.subarray(interest.nameEnd, interest.end);
  const parameters = findTlv(fields, Tlv.ApplicationParameters).value.toString('latin1');
  const invited = parameters.split('&').slice(0, -1).filter(Boolean);
  if (prefix === ehloPrefix && components.length === 0) {
    return { router, summary: undefined, invited };
  }
  const [digestAt, versionAt] = prefix === helloPrefix ? [1, 2] : [2, 1];
  const prefixes = numberOf(components.at(0));
  const version = numberOf(components.at(versionAt));
  if (components.length !== 3 || prefixes === undefined || version === undefined) {
    return undefined;
  }
  return { router, summary: { prefixes, digest: components[digestAt].value, version }, invited };
}
