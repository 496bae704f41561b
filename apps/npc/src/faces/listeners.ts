import type { EdgePort } from '@fixp/ndn/bus';
import type { FaceTransport, Forwarder, PortState } from '@fixp/ndn/forwarder';
import { messageOf, Rerunner } from '@fixp/util';
import type { NpcSettings } from '../settings.js';
import { type ListenerPlan, planListeners, tlsOptionsOf } from './listener-plan.js';
import type { Listener, ListenerOptions } from './listener.js';
import { TcpDialer } from './tcp-dialer.js';
import { listenOnTcp } from './tcp.js';
import { UdpListener } from './udp.js';
import { listenOnWebSocket } from './websocket.js';

const retryMs = 1000;

/** Keeps a listener open for each of the `faces` of each port, and a way to its `remote`. */
export class Listeners {
  /** Both are by a plan's key, which for a plain face is its URI. No two ports share one. */
  private desired = new Map<string, ListenerPlan & { port: PortState }>();
  private readonly open = new Map<string, { port: PortState; listener: Listener }>();
  private problems: string[] = [];
  private retry: NodeJS.Timeout | undefined = undefined;
  private readonly reconciler = new Rerunner(() => this.reconcile());

  constructor(
    private readonly forwarder: Forwarder,
    private readonly settings: NpcSettings,
  ) {}

  /** Returns the reason for each that could not be opened. It keeps trying those. */
  async configure(ports: readonly EdgePort[]): Promise<string[]> {
    const planned = ports.flatMap((config) => {
      const port = this.forwarder.faces.ports.get(config.id);
      return port ? { port, ...planListeners(config) } : [];
    });
    this.desired = new Map(
      planned.flatMap(({ port, plans }) => plans.map((plan) => [plan.key, { ...plan, port }])),
    );
    this.open.forEach(({ listener }) => listener.review?.());
    await this.reconciler.run();
    for (const { port, remoteFace } of planned.filter(
      ({ port }) => !port.config.remote.startsWith('tcp'),
    )) {
      port.remoteFace = remoteFace;
    }
    return this.problems;
  }

  reopen(port: PortState, name: string): FaceTransport | undefined {
    for (const { port: owner, listener } of this.open.values()) {
      const transport = owner === port ? listener.reopen?.(name) : undefined;
      if (transport) {
        return transport;
      }
    }
    return undefined;
  }

  /** Whether this is the URI of a listener that could not be opened yet. */
  isPending(uri = ''): boolean {
    return this.desired.has(uri) && !this.open.has(uri);
  }

  collectDrops(): void {
    this.open.forEach(({ listener }) => listener.collectDrops?.());
  }

  private async reconcile(): Promise<void> {
    const { desired, open } = this;
    const problems = [];
    clearTimeout(this.retry);
    for (const [key, { port, listener }] of open) {
      if (desired.get(key)?.port !== port) {
        open.delete(key);
        await listener.close();
      }
    }
    for (const [key, { port, ...plan }] of desired) {
      try {
        if (!open.has(key)) {
          open.set(key, { port, listener: await this.listen(plan, port) });
        }
      } catch (error) {
        problems.push(`${port.config.name}: ${messageOf(error)}`);
      }
    }
    this.problems = problems;
    if (problems.length > 0) {
      this.retry = setTimeout(() => void this.reconciler.run(), retryMs).unref();
    }
  }

  private async listen(
    { key, kind, address, clientCa }: ListenerPlan,
    port: PortState,
  ): Promise<Listener> {
    const options: ListenerOptions = {
      forwarder: this.forwarder,
      port,
      address,
      admits: (peer) => this.desired.get(key)?.admits(peer) === true,
      tls: kind === 'tls' || kind === 'wss' ? tlsOptionsOf(this.settings.tls, clientCa) : undefined,
    };
    if (kind === 'dial') {
      return new TcpDialer(options);
    }
    if (kind === 'udp') {
      const { udpMtu: mtu, batched } = this.settings;
      return UdpListener.open({ ...options, mtu, batched });
    }
    return kind.startsWith('ws') ? listenOnWebSocket(options) : listenOnTcp(options);
  }
}
