// Keeps the kernel engine's view of each kind of port in step with the port itself.
import {
  type InterfaceChanges,
  type KernelEngine,
  type KernelPort,
  type PortDestination,
  segmentsAnyFrame,
} from '@fixp/p4/ebpf-engine';
import type { InterfacePort, LinkPort, Port, VxlanPort } from '@fixp/p4/ports';
import { messageOf } from '@fixp/util';
import { ipv4Number, type TunnelInterface } from './tunnels.js';

const ethernetBytes = 14;

export abstract class MirroredPort<Kind extends Port = Port> {
  /** Why its frames do not reach the kernel engine after all. */
  problem: string | undefined;

  constructor(
    readonly port: Kind,
    readonly kernel: KernelPort,
  ) {
    port.countedElsewhere = () => kernel.counts();
    port.onChange = () => this.refresh();
  }

  protected abstract destination(): PortDestination;

  protected get mtu(): number {
    return this.port.mtu;
  }

  refresh(): void {
    const { port } = this;
    this.kernel.configure({
      maxFrameBytes: port.isPassing ? ethernetBytes + this.mtu : 0,
      isTapped: port.taps.length > 0,
      destination: this.destination(),
    });
  }

  /** Stops frames from reaching it. */
  detach(): void {
    this.abandon();
  }

  /** The port stops using the engine, and the kernel is left as it is. */
  abandon(): void {
    const counts = this.kernel.counts();
    this.port.countedElsewhere = () => counts;
    this.port.onChange = () => undefined;
  }
}

export class MirroredInterface extends MirroredPort<InterfacePort> {
  private index = 0;
  private segmentsAnyFrame = false;

  constructor(
    port: InterfacePort,
    kernel: KernelPort,
    private readonly engine: KernelEngine,
    private readonly changes: InterfaceChanges,
  ) {
    super(port, kernel);
    port.isReadElsewhere = (index) => this.follow(index);
  }

  protected override get mtu(): number {
    return Math.min(this.port.mtu, this.port.interfaceMtu ?? 0);
  }

  override detach(): void {
    this.follow(0);
    super.detach();
  }

  override abandon(): void {
    this.port.isReadElsewhere = () => true;
    super.abandon();
  }

  protected destination(): PortDestination {
    return { kind: 'interface', index: this.index, segmentsAnyFrame: this.segmentsAnyFrame };
  }

  /** An index of 0 means that there is no such interface. */
  private follow(index: number): boolean {
    const { name } = this.port;
    try {
      this.segmentsAnyFrame = index !== 0 && segmentsAnyFrame(name);
      if (index === this.index) return true;
      if (this.index !== 0) this.engine.detach(this.index, this.kernel);
      this.changes.undo(name);
      this.index = index;
      this.problem = undefined;
      this.refresh();
      if (index !== 0) {
        this.engine.attach(index, this.kernel);
        this.changes.keepPromiscuous(name);
      }
      return true;
    } catch (error) {
      this.problem = `Cannot attach a program to ${name}: ${messageOf(error)}`;
      this.engine.detach(index, this.kernel);
      this.index = 0;
      return false;
    }
  }
}

export class MirroredTunnel extends MirroredPort<VxlanPort> {
  private framesIn = 0;

  constructor(
    port: VxlanPort,
    kernel: KernelPort,
    private readonly shared: TunnelInterface,
  ) {
    super(port, kernel);
  }

  override refresh(): void {
    super.refresh();
    this.shared.set(this.kernel, this.port);
  }

  override detach(): void {
    this.shared.remove(this.kernel);
    super.detach();
  }

  /** A tunnel's carrier is judged by its traffic, which the process does not see. */
  noteTraffic(): void {
    const { framesIn } = this.kernel.counts();
    if (framesIn !== this.framesIn) this.port.liveness.onFrame();
    this.framesIn = framesIn;
  }

  protected destination(): PortDestination {
    const { vni, remote, listen } = this.port;
    return {
      kind: 'tunnel',
      index: remote ? this.shared.index : 0,
      vni,
      remote: remote ? ipv4Number(remote.host) : 0,
      local: ipv4Number(listen.host),
    };
  }
}

export class MirroredLink extends MirroredPort<LinkPort> {
  constructor(
    port: LinkPort,
    kernel: KernelPort,
    private readonly find: (port: Port) => KernelPort | undefined,
  ) {
    super(port, kernel);
  }

  protected destination(): PortDestination {
    const { peer } = this.port;
    return { kind: 'link', peer: peer && this.find(peer) };
  }
}
