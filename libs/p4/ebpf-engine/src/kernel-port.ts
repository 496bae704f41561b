import type { PortCounts } from '@fixp/p4/ports';
import { device, element, mark, port, portCounts, portKinds } from './layout.js';
import type { SharedMemory } from './memory/shared-memory.js';

/** Addresses are IPv4's, as numbers. A local address of 0 stands for any. */
export type PortDestination =
  | { kind: 'interface'; index: number; segmentsAnyFrame: boolean }
  | { kind: 'tunnel'; index: number; vni: number; remote: number; local: number }
  | { kind: 'link'; peer: KernelPort | undefined };

export function readPortCounts({ arena, cpus }: SharedMemory, address: number): PortCounts {
  const sum = (name: Exclude<keyof PortCounts, 'lost'>): number => {
    let total = 0n;
    for (let cpu = 0; cpu < cpus; cpu++) {
      total += arena.getLong(address + port.bytes + cpu * portCounts.bytes, portCounts[name]);
    }
    return Number(total);
  };
  return {
    framesIn: sum('framesIn'),
    bytesIn: sum('bytesIn'),
    framesOut: sum('framesOut'),
    bytesOut: sum('bytesOut'),
    lost: Number(arena.getLong(address, port.lost)),
  };
}

/** What programs know of a port. */
export interface PortSettings {
  /** Longer frames are handed over, so 0 hands over all. */
  maxFrameBytes: number;
  /** Whether the process gets a copy of each frame that passes. */
  isTapped: boolean;
  /** Its kind must never change. */
  destination: PortDestination;
}

/** A port that programs can use. Frames for any other number are handed over once they are built. */
export class KernelPort {
  readonly id: number;
  address = 0;
  private settings: PortSettings | undefined;
  /** What it counted in earlier memory. */
  private readonly earlier: PortCounts = {
    framesIn: 0,
    bytesIn: 0,
    framesOut: 0,
    bytesOut: 0,
    lost: 0,
  };

  /** @internal */
  constructor(
    private memory: SharedMemory,
    readonly owner: { readonly slot: number; readonly address: number },
    readonly number: number,
  ) {
    this.id = (owner.slot << mark.slotShift) | number;
    this.allocate();
  }

  configure(settings = this.settings): void {
    this.settings = settings;
    if (!settings) return;
    const { arena } = this.memory;
    const { address } = this;
    const { destination: to } = settings;
    const segmentsAnyFrame = to.kind === 'link' || (to.kind === 'interface' && to.segmentsAnyFrame);
    arena.set(address, port.kind, portKinds[to.kind]);
    arena.set(address, port.segmentsAnyFrame, Number(segmentsAnyFrame));
    if (to.kind === 'tunnel') {
      for (const name of ['vni', 'remote', 'local'] as const)
        arena.set(address, port[name], to[name]);
    }
    arena.set(address, port.destination, to.kind === 'link' ? (to.peer?.address ?? 0) : to.index);
    arena.set(address, port.isTapped, Number(settings.isTapped));
    arena.set(address, port.maxFrameBytes, settings.maxFrameBytes);
  }

  counts(): PortCounts {
    return addCounts(readPortCounts(this.memory, this.address), this.earlier);
  }

  /** Adds what it counted elsewhere, such as in an earlier process. */
  inherit(counts: PortCounts): void {
    addCounts(this.earlier, counts);
  }

  /** @internal Call the result once programs have left the old memory. */
  moveTo(memory: SharedMemory): () => void {
    const [old, address] = [this.memory, this.address];
    this.memory = memory;
    this.allocate();
    return () => this.inherit(readPortCounts(old, address));
  }

  /** @internal */
  remove(): void {
    const { arena } = this.memory;
    arena.set(this.address, port.maxFrameBytes, 0);
    arena.set(this.owner.address, element(device.ports, this.number), 0);
    arena.free(this.address, bytesOf(this.memory));
    // A link that still names it then hands its frames over.
    this.address = 0;
  }

  private allocate(): void {
    const { arena } = this.memory;
    this.address = arena.allocate(bytesOf(this.memory));
    arena.set(this.address, port.id, this.id);
    arena.set(this.address, port.device, this.owner.address);
    arena.set(this.owner.address, element(device.ports, this.number), this.address);
  }
}

const bytesOf = ({ cpus }: SharedMemory): number => port.bytes + cpus * portCounts.bytes;

function addCounts(total: PortCounts, more: PortCounts): PortCounts {
  for (const name of Object.keys(total) as (keyof PortCounts)[]) total[name] += more[name];
  return total;
}
