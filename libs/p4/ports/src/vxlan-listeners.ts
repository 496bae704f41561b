import { type Endpoint, formatEndpoint, readVni, vxlanHeaderBytes } from '@fixp/frames';
import { getOrCreate } from '@fixp/util';
import { receiveUndeclared } from './offload/undeclared.js';
import type { Port } from './port.js';
import { openUdpSocket, type UdpOptions } from './udp/open.js';
import type { UdpSocket } from './udp/udp-socket.js';

export interface Tunnel extends Port {
  readonly listen: Endpoint;
  readonly remote: Endpoint;
  readonly vni: number;
}

/** One listen address, and the ports that share it. */
class Listener {
  readonly opened: Promise<UdpSocket>;
  readonly tunnels = new Set<Tunnel>();
  private readonly byVniAndHost = new Map<number, Map<string, Tunnel[]>>();

  constructor(listen: Endpoint, options: UdpOptions) {
    this.opened = openUdpSocket(listen, this.receive.bind(this), options);
  }

  add(tunnel: Tunnel): void {
    const { vni, remote, listen } = tunnel;
    const byHost = getOrCreate(this.byVniAndHost, vni, () => new Map<string, Tunnel[]>());
    const alike = getOrCreate(byHost, remote.host, () => []);
    if (alike.some((other) => other.remote.port === remote.port)) {
      throw new Error(
        `Another port on ${formatEndpoint(listen)} has VNI ${vni} and the remote ` +
          `${formatEndpoint(remote)}; give each its own VNI`,
      );
    }
    alike.push(tunnel);
    this.tunnels.add(tunnel);
  }

  remove(tunnel: Tunnel): void {
    const { vni, remote } = tunnel;
    const byHost = this.byVniAndHost.get(vni);
    const others = byHost?.get(remote.host)?.filter((other) => other !== tunnel) ?? [];
    if (others.length > 0) {
      byHost?.set(remote.host, others);
    } else if (byHost?.delete(remote.host) && byHost.size === 0) {
      this.byVniAndHost.delete(vni);
    }
    this.tunnels.delete(tunnel);
  }

  private receive(buffer: Uint8Array, offset: number, length: number, from: Endpoint): void {
    const vni = readVni(buffer, offset, length);
    const byHost = this.byVniAndHost.get(vni);
    const alike = byHost?.get(from.host);
    const tunnel = alike && closest(alike, from);
    if (tunnel) {
      const frame = offset + vxlanHeaderBytes;
      receiveUndeclared(buffer, frame, length - vxlanHeaderBytes, tunnel.mtu, tunnel);
    } else if (byHost) {
      const [[first]] = byHost.values();
      first.drop('wrong_remote');
    } else {
      const [first] = this.tunnels;
      (closest(this.tunnels, from) ?? first)?.drop(vni === -1 ? 'not_vxlan' : 'wrong_vni');
    }
  }
}

/** Linux varies the source port by flow, so that only breaks a tie between ports of one host. */
function closest(tunnels: Iterable<Tunnel>, from: Endpoint): Tunnel | undefined {
  let found: Tunnel | undefined;
  for (const tunnel of tunnels) {
    if (tunnel.remote.host === from.host) {
      if (tunnel.remote.port === from.port) {
        return tunnel;
      }
      found ??= tunnel;
    }
  }
  return found;
}

/** The UDP sockets of a process's VXLAN ports. Each is open for as long as a port uses it. */
export class VxlanListeners {
  private readonly listeners = new Map<string, Listener>();

  constructor(private readonly options: UdpOptions = {}) {}

  async join(tunnel: Tunnel): Promise<UdpSocket> {
    const key = formatEndpoint(tunnel.listen);
    const listener = getOrCreate(
      this.listeners,
      key,
      () => new Listener(tunnel.listen, this.options),
    );
    listener.add(tunnel);
    try {
      return await listener.opened;
    } catch (error) {
      if (this.listeners.get(key) === listener) {
        this.listeners.delete(key);
      }
      throw error;
    }
  }

  async leave(tunnel: Tunnel): Promise<void> {
    const key = formatEndpoint(tunnel.listen);
    const listener = this.listeners.get(key);
    listener?.remove(tunnel);
    if (listener?.tunnels.size === 0) {
      this.listeners.delete(key);
      await (await listener.opened).close();
    }
  }
}
