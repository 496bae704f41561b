import type { LinkEnd } from '@fixp/model';

export const carriers = ['ADAP', 'FST', 'UDP/IP'] as const;
export type Carrier = (typeof carriers)[number];

/** One carrier's turn. */
export interface Sample {
  /** One way, in microseconds, with one packet on its way at a time. */
  delays: number[];
  /** Packets a second, at full load. */
  rate: number;
}

export const uplink = 31;
/** The hosts are on the first two. Leaf n is on port n of the hub. */
export const leaves = ['s1', 's2', 's3', 's4'];
export const switchNames = ['hub', ...leaves];
export const links = leaves.map((leaf, index): [LinkEnd, LinkEnd] => [
  { switch: 'hub', number: index + 1 },
  { switch: leaf, number: uplink },
]);
