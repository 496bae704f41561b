import { type Exchange, sectionOf } from '@fixp/model';
import type { Pin } from '@fixp/ndn/adap';
import { manifest } from '@fixp/ndn/manifest';
import { parseName } from '@fixp/ndn/p4nf';

/** The exchange file's `ndn.paths`. */
export function pinsOf(exchange: Exchange): Pin[] {
  return (sectionOf(exchange, manifest)?.paths ?? []).map(({ prefix, path }) => ({
    prefix: prefix === undefined ? undefined : parseName(prefix),
    path,
  }));
}
