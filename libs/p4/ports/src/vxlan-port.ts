import { type Endpoint, parseEndpoint, vxlanHeader, type VxlanSettings } from '@fixp/frames';
import { Port, type PortStatus } from './port.js';
import type { UdpDestination, UdpSocket } from './udp/udp-socket.js';
import type { VxlanListeners } from './vxlan-listeners.js';

export class VxlanPort extends Port {
  readonly listen: Endpoint;
  readonly remote: Endpoint;
  readonly vni: number;
  private socket: UdpSocket | undefined = undefined;
  private destination: UdpDestination | undefined = undefined;

  /** Throws if an address is malformed. */
  constructor(
    private readonly listeners: VxlanListeners,
    { listen, remote, vni }: VxlanSettings,
  ) {
    super();
    this.listen = parseEndpoint(listen);
    this.remote = parseEndpoint(remote);
    this.vni = vni;
  }

  /** The kernel cannot say whose datagrams it lost, so they count on the port that asks first. */
  override status(): PortStatus {
    this.drop('receive_queue_full', this.socket?.takeOverruns() ?? 0);
    return super.status();
  }

  protected async acquire(): Promise<void> {
    if (this.listen.family !== this.remote.family) {
      throw new Error(
        `Cannot reach ${this.remote.host} from ${this.listen.host}; use IPv4 or IPv6 for both`,
      );
    }
    this.socket = await this.listeners.join(this);
    const header = vxlanHeader(this.vni);
    this.destination = this.socket.destination(this.remote, { header, sender: this });
  }

  protected release(): Promise<void> {
    this.socket = this.destination = undefined;
    return this.listeners.leave(this);
  }

  protected transmit(buffer: Uint8Array, offset: number, length: number): void {
    this.destination?.send(buffer, offset, length);
  }
}
