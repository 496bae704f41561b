import type { Emit } from '@fixp/p4/js-engine';

/**
 * The yardstick: what someone would write in TypeScript for a peering LAN on one switch. It checks
 * the ethertype and the source, finds the destination, counts both ways and copies the frame out.
 */
export class HandWrittenLan {
  private readonly sources = new Map<number, number>();
  private readonly ports = new Map<number, number>();
  private readonly counts = new Float64Array(512 * 4);
  private readonly output = Buffer.alloc(2048);

  addMember(port: number, mac: Buffer): void {
    this.sources.set((port << 16) | 0x0800, mac.readUIntBE(0, 6));
    this.ports.set(mac.readUIntBE(0, 6), port);
  }

  process(frame: Buffer, offset: number, length: number, port: number, emit: Emit): void {
    const { counts, output } = this;
    const source = this.sources.get((port << 16) | frame.readUInt16BE(offset + 12));
    const egress = this.ports.get(frame.readUIntBE(offset, 6));
    if (source !== frame.readUIntBE(offset + 6, 6) || egress === undefined || egress === port) {
      return;
    }
    counts[port * 4] += 1;
    counts[port * 4 + 1] += length;
    counts[egress * 4 + 2] += 1;
    counts[egress * 4 + 3] += length;
    frame.copy(output, 0, offset, offset + length);
    emit(egress, output, 0, length);
  }
}
