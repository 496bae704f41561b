import { z } from 'zod';
import type { Switch } from '@fixp/model';
import { type Endpoint, probeSwitch } from '@fixp/p4/runtime';
import { readSettings, readSwitchTls, switchTlsNames } from '@fixp/service-kit';
import type { ExchangeFeed, Reach } from '@fixp/service-kit';
import { getOrCreate } from '@fixp/util';

const probeTimeoutMs = 3000;

/** How this replica reaches each switch. */
export class Endpoints {
  private readonly settings = readSettings({
    FIXP_SWITCH_ADDRESS: z.string().default('127.0.0.1:9559'),
    FIXP_OUTSIDE_SWITCH_TLS: z.stringbool({ error: 'write on or off' }).default(false),
  });
  private readonly tls = readSwitchTls();
  readonly defaultAddress = this.settings.FIXP_SWITCH_ADDRESS;

  constructor() {
    if (this.settings.FIXP_OUTSIDE_SWITCH_TLS && !this.tls) {
      throw new Error('Bad settings. FIXP_OUTSIDE_SWITCH_TLS needs FIXP_SWITCH_CERT.');
    }
  }

  of({ address = this.defaultAddress, outside }: Partial<Switch>): Endpoint {
    const tls = outside && !this.settings.FIXP_OUTSIDE_SWITCH_TLS ? undefined : this.tls;
    return { address, tls: tls && { ...tls, serverName: switchTlsNames.switch } };
  }
}

/** Names the switches that do not answer this replica, whether it leads or stands by. */
export function unreachableSwitches(feed: ExchangeFeed): Reach {
  const endpoints = new Endpoints();
  return async () => {
    const probes = new Map<string, Promise<boolean>>();
    const missing = (feed.current?.switches ?? []).map(async (one) => {
      const endpoint = endpoints.of(one);
      const probe = (): Promise<boolean> => probeSwitch(endpoint, probeTimeoutMs);
      return (await getOrCreate(probes, endpoint.address, probe)) ? [] : [`switch ${one.name}`];
    });
    return (await Promise.all(missing)).flat();
  };
}

/** What to check, if a connection failed as one does whose ends disagree about TLS. */
export function withTlsAdvice({ tls }: Endpoint, problem: string): string {
  if (!tls) {
    return /Failed to connect|ECONNRESET|EPIPE|Protocol error/.test(problem)
      ? `${problem}. If the switch uses TLS, the fabric needs FIXP_SWITCH_CERT`
      : problem;
  }
  if (/wrong version number|packet length too long/.test(problem)) {
    return 'The fabric uses TLS and this switch does not: restart it with FIXP_SWITCH_CERT';
  }
  return /certificate/.test(problem)
    ? `${problem}. The switch and the fabric need certificates from the same FIXP_SWITCH_CA`
    : problem;
}
