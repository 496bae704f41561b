import { type Endpoint, formatEndpoint, readVni, vxlanHeaderBytes } from '@fixp/frames';
import { getOrCreate } from '@fixp/util';
import { receiveFromTunnel } from './offload/tunnel.js';
import { openUdpSocket } from './udp/open.js';
import type { UdpOptions, UdpSocket } from './udp/udp-socket.js';
import type { VxlanPort } from './vxlan-port.js';

/** One listen address, and the ports that share it. */
class Listener {
  readonly opened: Promise<UdpSocket>;
  readonly tunnels = new Set<VxlanPort>();
  private readonly byVniAndHost = new Map<number, Map<string, VxlanPort[]>>();

  constructor(listen: Endpoint, options: UdpOptions, onlySends: boolean) {
    const local = onlySends ? { ...listen, port: 0 } : listen;
    this.opened = openUdpSocket(local, onlySends ? () => undefined : this.receive.bind(this), {
      ...options,
      onUnreachable: (peer) => this.onUnreachable(peer),
    });
  }

  setRemote(tunnel: VxlanPort, remote: Endpoint): void {
    const { vni, listen } = tunnel;
    const candidates = this.byVniAndHost.get(vni)?.get(remote.host) ?? [];
    if (candidates.some((other) => other.remote?.port === remote.port)) {
      throw new Error(
        `Another port on ${formatEndpoint(listen)} has VNI ${vni} and the remote ` +
          `${formatEndpoint(remote)}; give each its own VNI`,
      );
    }
    this.clearRemote(tunnel);
    tunnel.remote = remote;
    const byHost = getOrCreate(this.byVniAndHost, vni, () => new Map<string, VxlanPort[]>());
    getOrCreate(byHost, remote.host, () => []).push(tunnel);
  }

  clearRemote(tunnel: VxlanPort): void {
    const { vni, remote } = tunnel;
    if (!remote) {
      return;
    }
    const byHost = this.byVniAndHost.get(vni);
    const others = byHost?.get(remote.host)?.filter((other) => other !== tunnel) ?? [];
    if (others.length > 0) {
      byHost?.set(remote.host, others);
    } else if (byHost?.delete(remote.host) && byHost.size === 0) {
      this.byVniAndHost.delete(vni);
    }
    tunnel.remote = undefined;
  }

  private onUnreachable(peer: Endpoint): void {
    for (const { remote, liveness } of this.tunnels) {
      if (remote?.port === peer.port && remote.host === peer.host) {
        liveness.onUnreachable(formatEndpoint(peer));
      }
    }
  }

  private receive(buffer: Uint8Array, offset: number, length: number, from: Endpoint): void {
    const vni = readVni(buffer, offset, length);
    const byHost = this.byVniAndHost.get(vni);
    const candidates = byHost?.get(from.host);
    const tunnel = candidates && closest(candidates, from);
    if (tunnel) {
      tunnel.liveness.onFrame();
      const frame = offset + vxlanHeaderBytes;
      receiveFromTunnel(buffer, frame, length - vxlanHeaderBytes, tunnel.mtu, tunnel);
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
function closest(tunnels: Iterable<VxlanPort>, from: Endpoint): VxlanPort | undefined {
  let found: VxlanPort | undefined;
  for (const tunnel of tunnels) {
    if (tunnel.remote?.host === from.host) {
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

  /** Where a UDP port `isReadElsewhere`, its tunnels only send, from a free port. */
  constructor(
    private readonly options: UdpOptions = {},
    private readonly isReadElsewhere: (udpPort: number) => boolean = () => false,
  ) {}

  async join(tunnel: VxlanPort): Promise<UdpSocket> {
    const key = formatEndpoint(tunnel.listen);
    const create = (): Listener =>
      new Listener(tunnel.listen, this.options, this.isReadElsewhere(tunnel.listen.port));
    const listener = getOrCreate(this.listeners, key, create);
    listener.tunnels.add(tunnel);
    try {
      return await listener.opened;
    } catch (error) {
      if (this.listeners.get(key) === listener) {
        this.listeners.delete(key);
      }
      throw error;
    }
  }

  /** Throws, changing nothing, if another port of the listen address has that VNI and remote. */
  setRemote(tunnel: VxlanPort, remote: Endpoint): void {
    this.listeners.get(formatEndpoint(tunnel.listen))?.setRemote(tunnel, remote);
  }

  async leave(tunnel: VxlanPort): Promise<void> {
    const key = formatEndpoint(tunnel.listen);
    const listener = this.listeners.get(key);
    listener?.clearRemote(tunnel);
    listener?.tunnels.delete(tunnel);
    if (listener?.tunnels.size === 0) {
      this.listeners.delete(key);
      await (await listener.opened).close();
    }
  }
}
