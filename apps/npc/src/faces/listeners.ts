import { parseEndpoint } from '@fixp/frames';
import type { EdgePort } from '@fixp/ndn/bus';
import type { FaceTransport, Forwarder, PortState } from '@fixp/ndn/forwarder';
import { messageOf, Rerunner } from '@fixp/util';
import type { NpcSettings } from '../settings.js';
import type { Listener } from './listener.js';
import { listenOnTcp } from './tcp.js';
import { UdpListener } from './udp.js';
import { listenOnWebSocket } from './websocket.js';

const retryMs = 1000;

/** Keeps a listener open for each of the `faces` of each port. */
export class Listeners {
  /** Both are by URI, which no two ports of an edge share. */
  private desired = new Map<string, PortState>();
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
    this.desired = new Map(
      ports.flatMap(({ id, faces }) => {
        const port = this.forwarder.faces.ports.get(id);
        return port ? faces.map((uri) => [uri, port] as const) : [];
      }),
    );
    await this.reconciler.run();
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
    for (const [uri, { port, listener }] of open) {
      if (desired.get(uri) !== port) {
        open.delete(uri);
        await listener.close();
      }
    }
    for (const [uri, port] of desired) {
      try {
        if (!open.has(uri)) {
          open.set(uri, { port, listener: await this.listen(uri, port) });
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

  private listen(uri: string, port: PortState): Promise<Listener> {
    const [scheme, address] = uri.split('://');
    const options = { forwarder: this.forwarder, port, address: parseEndpoint(address) };
    if (scheme === 'udp') {
      const { udpMtu: mtu, batched } = this.settings;
      return UdpListener.open({ ...options, mtu, batched });
    }
    return scheme === 'ws' ? listenOnWebSocket(options) : listenOnTcp(options);
  }
}
