import type { KeyObject } from 'node:crypto';
import type { v1 } from '@fixp/api';
import { type ListingOptions, type PortFlags, withMemberPort } from '@fixp/cli-kit';
import { messageOf, parseMac } from '@fixp/util';
import { LeaseRenewer, type Offer, type RouteService, XiaHost } from '@fixp/xia/host';

export type PortOptions = PortFlags & ListingOptions;

/** Short, since a command that is killed cannot withdraw its routes. */
export const hostLeaseSeconds = 30;

/** Runs `work` as the member's host on the port that the options name. */
export function withHost<Result>(
  options: PortOptions,
  work: (host: XiaHost) => Promise<Result>,
  key?: KeyObject,
): Promise<Result> {
  return withMemberPort(options, requireStandardXia, ({ link, mac, mtu }) =>
    work(new XiaHost(link, parseMac(mac), { key, mtu })),
  );
}

/** Keeps routes announced for as long as `work` runs. It is given the lease in seconds. */
export async function whileAnnounced<Result>(
  service: RouteService,
  offers: Offer[],
  leaseSeconds: number,
  work: (leaseSeconds: number) => Promise<Result>,
): Promise<Result> {
  const warn = (what: string) => (error: unknown) =>
    console.error(`fixp: ${what}: ${messageOf(error)}`);
  const renewer = new LeaseRenewer(service, offers);
  const granted = await renewer.start(leaseSeconds, warn('The lease was not renewed'));
  try {
    return await work(granted);
  } finally {
    await renewer.stop().catch(warn('The routes will stay until their lease ends'));
  }
}

function requireStandardXia({ name, architectures }: v1.Port): void {
  if (!architectures['xia'] || architectures['xia']['dialect'] === 'p4xia') {
    throw new Error(`${name} is not enabled for XIA in the standard dialect`);
  }
}
