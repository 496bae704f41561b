import {
  bringUpSilent,
  createVxlanLink,
  deleteLink,
  findLink,
  interfaceFlags,
  setFlags,
} from './netlink.js';
import type { PinFolder } from './pin-folder.js';

/** Above that of any port. */
const vxlanMtu = 16_000;

type Change = 'vxlan' | 'promiscuous';

/** A BPF file system allows no dot in a name, and an interface's may have one. */
const recordOf = (change: Change, name: string, index: number): string =>
  `${change}-${index}-${Buffer.from(name).toString('hex')}`;

/** Changes to interfaces that outlast the process. Each is recorded, so that a later one can undo it. */
export class InterfaceChanges {
  private readonly made = new Set<string>();

  constructor(private readonly pins: PinFolder | undefined) {}

  /** Makes a VXLAN interface, or keeps the one of that name. Gives its index. */
  addVxlan(name: string, udpPort: number): number {
    if (!findLink(name)) createVxlanLink(name, udpPort, vxlanMtu);
    const { index = 0, flags = 0 } = findLink(name) ?? {};
    this.record(recordOf('vxlan', name, index));
    try {
      if (!(flags & interfaceFlags.up)) bringUpSilent(index);
    } catch (error) {
      this.undo(name);
      throw error;
    }
    return index;
  }

  /** A socket's promiscuous mode would end with the process. */
  keepPromiscuous(name: string): void {
    const link = this.pins && findLink(name);
    if (!link || link.kind === 'veth') return;
    const record = recordOf('promiscuous', name, link.index);
    if (link.flags & interfaceFlags.promiscuous && !this.pins?.has(record)) return;
    this.record(record);
    setFlags(link.index, interfaceFlags.promiscuous, true);
  }

  /** Of one interface, or of all. */
  undo(name?: string): void {
    const ending = name === undefined ? '' : `-${Buffer.from(name).toString('hex')}`;
    for (const record of this.made) if (record.endsWith(ending)) this.undoRecord(record);
  }

  /** Those of an earlier process that this one has not made again. */
  undoInherited(): void {
    for (const record of this.pins?.names() ?? []) {
      if (/^(vxlan|promiscuous)-/.test(record) && !this.made.has(record)) this.undoRecord(record);
    }
  }

  private record(record: string): void {
    this.made.add(record);
    this.pins?.mark(record);
  }

  private undoRecord(record: string): void {
    const [change, index, name] = record.split('-');
    if (findLink(Buffer.from(name, 'hex').toString())?.index === Number(index)) {
      if (change === 'vxlan') deleteLink(Number(index));
      else setFlags(Number(index), interfaceFlags.promiscuous, false);
    }
    this.made.delete(record);
    this.pins?.unpin(record);
  }
}
