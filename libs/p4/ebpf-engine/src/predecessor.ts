import type { Target } from '@fixp/p4/js-engine';
import type { PortCounts } from '@fixp/p4/ports';
import { memoryPin } from './kernel-engine.js';
import { readPortCounts } from './kernel-port.js';
import { device, element, layoutVersion, root, word } from './layout.js';
import type { PinFolder } from './linux/pin-folder.js';
import { Arena } from './memory/arena.js';
import { restoreInstance } from './memory/restore.js';
import { SharedMemory } from './memory/shared-memory.js';

/** What an earlier process left pinned. Devices are named by the slots that they had there. */
export class Predecessor {
  private constructor(private readonly memory: SharedMemory) {}

  static find(pins: PinFolder): Predecessor | undefined {
    const fd = pins.open(memoryPin);
    return fd === undefined ? undefined : new Predecessor(new SharedMemory(new Arena(fd)));
  }

  /** What it last saved. Every layout keeps the version and the note where they are. */
  get note(): Buffer {
    const { arena } = this.memory;
    const address = arena.get(0, root.note);
    return Buffer.from(
      arena.bytes.subarray(address + 4, address + 4 + arena.get(address, word(0))),
    );
  }

  get memoryBytes(): number {
    return this.memory.arena.size;
  }

  get isReadable(): boolean {
    return this.memory.arena.get(0, root.version) === layoutVersion;
  }

  /** Fills a new Target of the same program. The result adds the counts, once they have stopped. */
  restore(slot: number, target: Target): () => void {
    const address = this.memory.arena.get(this.deviceAt(slot), device.instance);
    if (address === 0) throw new Error('its P4 program did not run in the kernel');
    return restoreInstance(this.memory, address, target);
  }

  countsOf(slot: number, number: number): PortCounts | undefined {
    const address = this.memory.arena.get(this.deviceAt(slot), element(device.ports, number));
    return address === 0 ? undefined : readPortCounts(this.memory, address);
  }

  close(): void {
    this.memory.arena.close();
  }

  private deviceAt(slot: number): number {
    return this.memory.arena.get(0, element(root.devices, slot));
  }
}
