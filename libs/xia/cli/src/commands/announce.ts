import type { KeyObject } from 'node:crypto';
import { once } from 'node:events';
import * as routes from '@fixp/xia/host';
import { counted, interruption, printResult, withService } from '@fixp/cli-kit';
import { type Derivation, deriveXid, isKeyed, parseXid, type Xid, XidType } from '@fixp/xia/xip';
import { type PortOptions, whileAnnounced, withHost } from './host.js';
import { readKey } from './keys.js';

interface RouteOptions extends PortOptions {
  inBand?: boolean;
}

interface AnnounceOptions extends RouteOptions {
  identity?: string;
  derivation: Derivation;
  lease?: number;
  keep?: boolean;
}

export async function announce(words: string[], options: AnnounceOptions): Promise<void> {
  const key = options.identity === undefined ? undefined : await readKey(options.identity);
  const offers = words.map((word) => offerOf(word, key, options.derivation));
  const xids = offers.map((offer) => offer.xid);
  const report = (leaseSeconds: number): void => {
    const lines = xids.map((xid) => `Announced ${xid} for ${leaseSeconds} s`);
    printResult(options, { xids, leaseSeconds }, ...lines);
  };
  await withRouteService(options, xids, async (service) => {
    if (!options.keep) {
      report(await routes.announce(service, offers, options.lease));
      return;
    }
    await whileAnnounced(service, offers, options.lease ?? 0, async (leaseSeconds) => {
      const stopped = once(interruption(), 'abort');
      report(leaseSeconds);
      await stopped;
    });
  });
}

export async function withdraw(words: string[], options: RouteOptions): Promise<void> {
  const xids = words.map(parseXid);
  const withdrawn = await withRouteService(options, [], (service) =>
    routes.withdraw(service, xids),
  );
  printResult(options, { withdrawn }, `Withdrew ${counted(withdrawn, 'route')}`);
}

function offerOf(word: string, key: KeyObject | undefined, derivation: Derivation): routes.Offer {
  const typeName = (['AD', 'HID', 'SID'] as const).find((name) => name === word.toUpperCase());
  const xid = typeName ? key && deriveXid(XidType[typeName], key, derivation) : parseXid(word);
  if (!xid || (isKeyed(xid) && !key)) {
    throw new Error(`Announcing ${word} takes its private key; give it with --identity`);
  }
  return isKeyed(xid) ? { xid, key } : { xid };
}

/** In-band, the host also answers echoes for `xids`. */
function withRouteService<Result>(
  options: RouteOptions,
  xids: Xid[],
  work: (service: routes.RouteService) => Promise<Result>,
): Promise<Result> {
  const { port } = options;
  if (options.inBand || port === undefined) {
    return withHost(options, (host) => {
      xids.forEach((xid) => host.xids.add(xid));
      return work(host.routes);
    });
  }
  return withService(options, 'XiaService', (xia) =>
    work({
      batchSize: 1000,
      challenge: () => xia.createXiaChallenge({ port }),
      announce: (request) => xia.announceXiaRoutes({ ...request, port }),
      withdraw: (batch) => xia.withdrawXiaRoutes({ port, xids: batch }),
    }),
  );
}
