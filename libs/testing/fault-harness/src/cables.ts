import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { parseEndpoint } from '@fixp/frames';
import { freeAddress } from '@fixp/servers';
import type { Namespace } from '@fixp/test-kit';
import { Shell } from './shell.js';

/** What joins the two ends of a link, outside the switches. */
export interface Cable {
  /** The link's entry in an exchange file. */
  between(first: string, second: string): object;
  cut(): Promise<void> | void;
  mend(): Promise<void> | void;
  close(): Promise<void> | void;
}

/** A VXLAN link through a loopback relay, which can lose datagrams with no sign to either end. */
export class TunnelCable implements Cable {
  /** `side` is 0 for a datagram from the first end. */
  passes: (datagram: Buffer, side: number) => boolean = () => true;

  private constructor(
    private readonly ends: string[],
    private readonly sockets: Socket[],
  ) {
    sockets.forEach((socket, side) => {
      const { host, port } = parseEndpoint(ends[1 - side]);
      socket.on('message', (datagram) => {
        if (this.passes(datagram, side)) {
          sockets[1 - side].send(datagram, port, host);
        }
      });
    });
  }

  static async open(): Promise<TunnelCable> {
    const ends = [await freeAddress(), await freeAddress()];
    const sockets = ends.map(() => createSocket({ type: 'udp4', recvBufferSize: 4 << 20 }));
    await Promise.all(sockets.map((socket) => once(socket.bind(0, '127.0.0.1'), 'listening')));
    return new TunnelCable(ends, sockets);
  }

  between(...ports: [string, string]): object {
    return Object.fromEntries(
      ports.map((port, side) => {
        const remote = `127.0.0.1:${this.sockets[side].address().port}`;
        return [port, { vxlan: { listen: this.ends[side], remote, vni: 97 } }];
      }),
    );
  }

  cut(): void {
    this.passes = () => false;
  }

  mend(): void {
    this.passes = () => true;
  }

  close(): void {
    this.sockets.forEach((socket) => socket.close());
  }
}

/** Two interfaces, `NAME0` and `NAME1`, whose peers pass every frame on to each other. */
export class InterfaceCable implements Cable {
  private constructor(
    private readonly shell: Shell,
    private readonly name: string,
    private readonly isSilent: boolean,
  ) {}

  /** A cut that is not `silent` takes both interfaces' carrier. */
  static async open(
    namespace: Namespace,
    name: string,
    { silent = true, mtu = 1756 } = {},
  ): Promise<InterfaceCable> {
    await namespace.ip(
      ...[0, 1].flatMap((side) => [
        `link add ${name}${side} mtu ${mtu} type veth peer name ${name}-${side} mtu ${mtu}`,
        `link set ${name}-${side} up`,
        `link set ${name}${side} up`,
      ]),
    );
    const cable = new InterfaceCable(new Shell(namespace), name, silent);
    await cable.join();
    return cable;
  }

  between(first: string, second: string): object {
    return { [first]: { interface: `${this.name}0` }, [second]: { interface: `${this.name}1` } };
  }

  cut(): Promise<void> {
    return this.onPeers((peer) =>
      this.isSilent ? `tc qdisc delete dev ${peer} clsact` : `ip link set ${peer} down`,
    );
  }

  mend(): Promise<void> {
    return this.isSilent ? this.join() : this.onPeers((peer) => `ip link set ${peer} up`);
  }

  async close(): Promise<void> {
    await this.onPeers((peer) => `ip link delete ${peer}`);
    this.shell.close();
  }

  /** A bridge would not do: it drops NDN's frames, which have no source MAC. */
  private join(): Promise<void> {
    return this.onPeers(
      (peer, other) =>
        `tc qdisc add dev ${peer} clsact && tc filter add dev ${peer} ingress ` +
        `u32 match u32 0 0 action mirred egress redirect dev ${other}`,
    );
  }

  private async onPeers(command: (peer: string, other: string) => string): Promise<void> {
    const [first, second] = [0, 1].map((side) => `${this.name}-${side}`);
    await this.shell.run(`${command(first, second)} && ${command(second, first)}`);
  }
}
