import { messageOf } from '@fixp/util';
import { findInterface, watchInterfaces } from './linux/interfaces.js';
import { PacketSocket } from './linux/packet-socket.js';
import type { SuperFrame } from './offload/super-frame.js';
import { Port, type PortStatus } from './port.js';

/** A port on a Linux interface, which may appear, flap or be replaced at any time. */
export class InterfacePort extends Port {
  /** Undefined while there is no such interface. */
  interfaceMtu: number | undefined = undefined;
  /** Is offered the interface's index, or 0 while there is none. The port then only sends. */
  isReadElsewhere: ((index: number) => boolean) | undefined = undefined;
  private packets: PacketSocket | undefined = undefined;
  private stopWatching: (() => void) | undefined = undefined;
  private missingBecause: string | undefined = undefined;

  constructor(readonly name: string) {
    super();
  }

  override get problem(): string | undefined {
    return super.problem ?? this.missingBecause;
  }

  override status(): PortStatus {
    this.drop('receive_queue_full', this.packets?.takeOverruns() ?? 0);
    return super.status();
  }

  protected acquire(): void {
    try {
      this.stopWatching = watchInterfaces(() => this.refresh());
      this.packets = new PacketSocket(this, !this.isReadElsewhere);
    } catch (error) {
      this.release();
      const denied = (error as NodeJS.ErrnoException).code === 'EPERM';
      const advice = denied ? '; run as root or with CAP_NET_RAW, or use a VXLAN port' : '';
      throw new Error(`Cannot open interface ${this.name}: ${messageOf(error)}${advice}`, {
        cause: error,
      });
    }
    this.refresh();
  }

  protected release(): void {
    this.stopWatching?.();
    this.packets?.close();
    this.packets = undefined;
  }

  protected transmit(buffer: Uint8Array, offset: number, length: number): void {
    this.packets?.send(buffer, offset, length);
  }

  protected override transmitWhole(
    buffer: Uint8Array,
    offset: number,
    length: number,
    frame: SuperFrame,
  ): boolean {
    return this.packets?.sendWhole(buffer, offset, length, frame) ?? false;
  }

  private refresh(): void {
    const { name } = this;
    let { packets } = this;
    if (!packets) {
      return;
    }
    const found = findInterface(packets.socket, name);
    this.interfaceMtu = found?.mtu;
    this.missingBecause = found ? undefined : `There is no interface called ${name}`;
    try {
      const receives = !this.isReadElsewhere?.(found?.index ?? 0);
      if (receives !== packets.receives) {
        this.packets = new PacketSocket(this, receives);
        packets.close();
        packets = this.packets;
      }
      packets.mtu = found?.mtu ?? 0;
      if (found && found.index !== packets.boundIndex()) {
        packets.bind(found.index);
      }
    } catch (error) {
      this.missingBecause = `Cannot open interface ${name}: ${messageOf(error)}`;
    }
    const before = this.downBecause;
    this.downBecause =
      this.missingBecause ?? (found?.running ? undefined : `Interface ${name} has no link`);
    this.onChange();
    if (this.downBecause !== before) {
      this.onCarrier();
    }
  }
}
