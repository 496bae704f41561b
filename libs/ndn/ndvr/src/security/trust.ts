import { formatName, type Name } from '@fixp/ndn/p4nf';
import { keysOf, networkOf } from '../wire/names.js';
import { type Certificate, isLocatedBy } from './certificate.js';
import { isSignedBy, type SignedData } from './signed-data.js';

/** Each certificate with the network key that is known to have signed it. */
const verified = new WeakMap<Certificate, Certificate>();

/** Why a router's packet is to be refused even before its certificate is fetched, if it is. */
export function locatorProblem(data: SignedData, router: Name): string | undefined {
  if (!data.isEcdsa) {
    return 'bad signature: the table is not signed with ECDSA-SHA256';
  }
  if (!data.locator.startsWith(keysOf(router)) || data.locator === keysOf(router)) {
    return `wrong key: the table is signed by ${shown(data.locator)}, which is not the router's`;
  }
  return undefined;
}

export function signatureProblem(data: SignedData, certificate: Certificate): string | undefined {
  return isLocatedBy(certificate, data.locator) && isSignedBy(data, certificate.publicKey)
    ? undefined
    : `bad signature: the table does not verify under ${shown(certificate.keyName)}`;
}

/** Why a router's certificate does not lead to a trusted key of its network, if it does not. */
export function chainProblem(
  certificate: Certificate,
  anchors: readonly Certificate[],
  now: number,
): string | undefined {
  const network = networkOf(certificate.identity);
  const anchor = anchors.find(
    (candidate) => candidate.identity === network && isLocatedBy(candidate, certificate.locator),
  );
  if (!anchor) {
    return (
      `unknown network key: the router's certificate is signed by ${shown(certificate.locator)}, ` +
      `which is not a trusted key of ${shown(network)}`
    );
  }
  if (verified.get(certificate) !== anchor && !isSignedBy(certificate, anchor.publicKey)) {
    return `bad signature: the router's certificate does not verify under ${shown(anchor.keyName)}`;
  }
  verified.set(certificate, anchor);
  return validityProblem(certificate, now) ?? validityProblem(anchor, now);
}

export function validityProblem(certificate: Certificate, now: number): string | undefined {
  const { notBefore, notAfter } = certificate.validity;
  const describe = (event: string, time: number): string =>
    `${shown(certificate.keyName)} ${event} ${new Date(time).toISOString().replace('.000', '')}`;
  if (now > notAfter) {
    return `expired certificate: that of ${describe('ended at', notAfter)}`;
  }
  return now < notBefore
    ? `certificate not yet valid: that of ${describe('starts at', notBefore)}`
    : undefined;
}

function shown(name: Name): string {
  return formatName(name).slice(0, 200);
}
