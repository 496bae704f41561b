import {
  type Endpoint,
  formatEndpoint,
  type NamedEndpoint,
  parseEndpoint,
  parseRemote,
  vxlanHeader,
  type VxlanSettings,
} from '@fixp/frames';
import { type Carrier, Port, type PortStatus } from './port.js';
import { type NameOptions, RemoteName } from './remote-name.js';
import { TunnelLiveness } from './tunnel-liveness.js';
import type { UdpDestination, UdpSocket } from './udp/udp-socket.js';
import type { VxlanListeners } from './vxlan-listeners.js';

export class VxlanPort extends Port {
  readonly listen: Endpoint;
  /** Absent while a host name has no address. */
  remote: Endpoint | undefined = undefined;
  readonly vni: number;
  readonly liveness = new TunnelLiveness();
  private readonly declared: Endpoint | NamedEndpoint;
  private name: RemoteName | undefined = undefined;
  private socket: UdpSocket | undefined = undefined;
  private destination: UdpDestination | undefined = undefined;

  /** Throws if an address is malformed. */
  constructor(
    private readonly listeners: VxlanListeners,
    { listen, remote, vni }: VxlanSettings,
    private readonly nameOptions: NameOptions = {},
  ) {
    super();
    this.listen = parseEndpoint(listen);
    this.declared = parseRemote(remote);
    this.vni = vni;
  }

  override get problem(): string | undefined {
    return super.problem ?? this.name?.problem;
  }

  /** `open` does not wait for the resolver. This resolves once it has first answered. */
  async lookedUp(): Promise<void> {
    await this.name?.tried;
  }

  /** The kernel cannot say whose datagrams it lost, so they count on the port that asks first. */
  override status(): PortStatus {
    this.drop('receive_queue_full', this.socket?.takeOverruns() ?? 0);
    return super.status();
  }

  /** Frames are sent whatever this says, since a remote that is back may wait to be spoken to. */
  override carrier(): Carrier {
    const own = super.carrier();
    return own.state === 'up' ? this.liveness.carrier() : own;
  }

  protected async acquire(): Promise<void> {
    const { listen, declared } = this;
    if ('family' in declared && listen.family !== declared.family) {
      throw new Error(
        `Cannot reach ${declared.host} from ${listen.host}; use IPv4 or IPv6 for both`,
      );
    }
    this.socket = await this.listeners.join(this);
    if (!('family' in declared)) {
      const use = (remote: Endpoint): void => this.useLookedUp(remote);
      this.name = new RemoteName(declared, listen.family, use, this.nameOptions);
      return;
    }
    try {
      this.use(declared);
    } catch (error) {
      await this.release();
      throw error;
    }
  }

  protected release(): Promise<void> {
    this.name?.stop();
    this.socket = this.destination = this.name = undefined;
    return this.listeners.leave(this);
  }

  protected transmit(buffer: Uint8Array, offset: number, length: number): void {
    if (this.destination) {
      this.destination.send(buffer, offset, length);
    } else {
      this.sendFailed('carrier_down', 1, length);
    }
  }

  private useLookedUp(remote: Endpoint): void {
    if (formatEndpoint(remote) === formatEndpoint(this.listen)) {
      throw new Error(`${formatEndpoint(remote)} is the tunnel's own listen address`);
    }
    this.use(remote);
  }

  private use(remote: Endpoint): void {
    this.listeners.setRemote(this, remote);
    const header = vxlanHeader(this.vni);
    this.destination = this.socket?.destination(remote, { header, sender: this });
    this.onChange();
  }
}
