import type { Name } from '@fixp/ndn/p4nf';
import type { InterestFields } from '@fixp/ndn/wire';
import { messageOf } from '@fixp/util';
import { maxParts } from './table-snapshot.js';
import { type Certificate, isLocatedBy, readCertificate } from './security/certificate.js';
import type { SignedData } from './security/signed-data.js';
import { chainProblem, locatorProblem, signatureProblem } from './security/trust.js';
import { decodeDvInfo, type DvInfo, type Entry } from './wire/dv-info.js';
import { dvInfoName } from './wire/names.js';

export interface Fetch {
  router: Name;
  version: number;
  /** The one that its last table was verified with. */
  certificate: Certificate | undefined;
  anchors(): readonly Certificate[];
  now(): number;
}

export type Outcome =
  | { kind: 'verified'; entries: Entry[]; certificate: Certificate }
  | { kind: 'refused'; reason: string; claimed: Entry[] }
  | { kind: 'unanswered'; reason: string };

/** Yields each Interest, and is resumed with its Data or, if none came, with nothing. */
export type FetchSteps<Result> = Generator<InterestFields, Result, SignedData | undefined>;

/** Fetches a neighbour's table and follows its chain of trust (sections 3.2 and 3.4). */
export function* fetchTable(fetch: Fetch): FetchSteps<Outcome> {
  const entries: Entry[] = [];
  let { certificate } = fetch;
  let rest = { parts: 1, version: fetch.version };
  const refuse = (reason: string): Outcome => ({ kind: 'refused', reason, claimed: entries });
  for (let part = 0; ; part += 1) {
    const data = yield { name: dvInfoName(fetch.router, rest.version, part), mustBeFresh: true };
    if (!data) {
      const what = part === 0 ? 'its table' : `part ${part + 1} of its table`;
      return { kind: 'unanswered', reason: `the router does not send ${what}` };
    }
    let dvInfo: DvInfo;
    try {
      dvInfo = decodeDvInfo(data.content);
    } catch (error) {
      return refuse(`malformed table: ${messageOf(error)}`);
    }
    entries.push(...dvInfo.entries.filter(({ seq }) => seq > 0));
    rest = (part === 0 && dvInfo.rest) || rest;
    if (rest.parts > maxParts) {
      return refuse(
        `table too large: it has ${rest.parts} parts, and at most ${maxParts} are read`,
      );
    }

    const wrongKey = locatorProblem(data, fetch.router);
    if (wrongKey) {
      return refuse(wrongKey);
    }
    if (!certificate || !isLocatedBy(certificate, data.locator)) {
      const fetched = yield* fetchCertificate(data.locator, fetch.router);
      if (typeof fetched === 'string') {
        return refuse(fetched);
      }
      certificate = fetched;
    }
    const problem =
      chainProblem(certificate, fetch.anchors(), fetch.now()) ??
      signatureProblem(data, certificate);
    if (problem) {
      return refuse(problem);
    }
    if (part + 1 >= rest.parts) {
      return { kind: 'verified', entries, certificate };
    }
  }
}

/** Returns the certificate, or why there is none. */
function* fetchCertificate(locator: Name, router: Name): FetchSteps<Certificate | string> {
  const data = yield { name: locator, canBePrefix: true, mustBeFresh: true };
  if (!data) {
    return 'no certificate: the router does not answer for its key';
  }
  try {
    const certificate = readCertificate(data.packet);
    return certificate.identity === router
      ? certificate
      : "wrong key: the certificate is not the router's";
  } catch (error) {
    return `malformed certificate: ${messageOf(error)}`;
  }
}
