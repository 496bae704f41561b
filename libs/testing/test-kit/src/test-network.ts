import type { VxlanSettings } from '@fixp/frames';
import { waitFor } from '@fixp/util';
import { Namespace } from './namespace.js';

export interface HostOptions {
  mac: string;
  /** With their prefix lengths, as in `192.0.2.1/24`. */
  addresses?: string[];
  mtu?: number;
}

/** What VXLAN over IPv6 adds to a packet. */
const tunnelBytes = 70;

/**
 * A namespace for the exchange, and unmodified Linux hosts around it, each with one interface
 * called `eth0`. From `open` to `close` this thread is in the exchange's namespace, so that the
 * exchange, its clients and any `VxlanMember` are there too.
 */
export class TestNetwork {
  private readonly hosts: Namespace[] = [];

  private constructor(
    readonly exchange: Namespace,
    private readonly leave: () => void,
  ) {}

  static async open(): Promise<TestNetwork> {
    const exchange = await Namespace.create();
    return new TestNetwork(exchange, exchange.enter());
  }

  /** A host on a veth pair, whose other end is the interface `name` of the exchange. */
  async addVethHost(name: string, options: HostOptions): Promise<Namespace> {
    const host = await this.addHost();
    await this.connect(name, host, 'eth0', options.mtu ?? 1500);
    await configure(host, options);
    await waitForLink(this.exchange, name);
    return host;
  }

  /** A host with a kernel VXLAN device, and the settings of the port that serves it. */
  async addVxlanHost(
    options: HostOptions & { underlay?: 4 | 6 },
  ): Promise<{ host: Namespace; vxlan: VxlanSettings }> {
    const host = await this.addHost();
    const vni = this.hosts.indexOf(host) + 1;
    const isIpv6 = options.underlay === 6;
    const [near, far] = [1, 2].map((end) =>
      isIpv6 ? `2001:db8:ffff:${vni}::${end}` : `198.18.${vni}.${end}`,
    );
    const length = isIpv6 ? '/64 nodad' : '/24';
    const name = `underlay${vni}`;
    await this.connect(name, host, 'underlay', (options.mtu ?? 1500) + tunnelBytes);
    await this.exchange.ip(`address add ${near}${length} dev ${name}`);
    await host.ip(
      `address add ${far}${length} dev underlay`,
      'link set underlay up',
      `link add eth0 type vxlan id ${vni} local ${far} remote ${near} dstport 4789 dev underlay`,
    );
    await configure(host, options);
    await waitForLink(this.exchange, name);
    const [listen, remote] = [near, far].map((ip) => (isIpv6 ? `[${ip}]:4789` : `${ip}:4789`));
    return { host, vxlan: { listen, remote, vni } };
  }

  async close(): Promise<void> {
    this.leave();
    await Promise.all([...this.hosts, this.exchange].map((namespace) => namespace.close()));
  }

  private async addHost(): Promise<Namespace> {
    const host = await Namespace.create();
    this.hosts.push(host);
    return host;
  }

  /** The exchange's end gets no link-local address, so that its kernel sends members nothing. */
  private async connect(name: string, host: Namespace, peer: string, mtu: number): Promise<void> {
    await this.exchange.ip(
      `link add ${name} mtu ${mtu} type veth peer name ${peer} mtu ${mtu} netns ${host.id}`,
      `link set ${name} addrgenmode none`,
      `link set ${name} up`,
    );
  }
}

async function configure(host: Namespace, options: HostOptions): Promise<void> {
  const { mac, addresses = [], mtu = 1500 } = options;
  await host.ip(
    `link set eth0 address ${mac} mtu ${mtu} up`,
    ...addresses.map(
      (address) => `address add ${address} dev eth0${/:/.test(address) ? ' nodad' : ''}`,
    ),
  );
}

async function waitForLink(namespace: Namespace, name: string): Promise<void> {
  await waitFor(`${name} to come up`, async () =>
    (await namespace.ip(`link show ${name}`)).includes('state UP'),
  );
}
