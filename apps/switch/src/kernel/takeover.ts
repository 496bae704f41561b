import { type KernelPort, PinFolder, Predecessor } from '@fixp/p4/ebpf-engine';
import type { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { Device } from '../device.js';
import { decodeState, type SavedState } from './saved-state.js';

/** Reads back what an earlier process left forwarding in the kernel. */
export class Takeover {
  private readonly carries: (() => void)[] = [];

  private constructor(
    private readonly predecessor: Predecessor,
    readonly state: SavedState,
    private readonly log: Log,
  ) {}

  static find(folder: string, log: Log): Takeover | undefined {
    let predecessor: Predecessor | undefined;
    try {
      predecessor = Predecessor.find(new PinFolder(folder));
      if (predecessor && !predecessor.isReadable) throw new Error('another version laid it out');
      return predecessor && new Takeover(predecessor, decodeState(predecessor.note), log);
    } catch (error) {
      log.warn(
        { cause: messageOf(error) },
        'Cannot take over what an earlier switch left in the kernel',
      );
      predecessor?.close();
      return undefined;
    }
  }

  get memoryBytes(): number {
    return this.predecessor.memoryBytes;
  }

  restoreDevice(device: Device): void {
    const saved = this.state.devices.get(device.id);
    if (!saved?.config) return;
    try {
      device.restore(saved.config, (target) =>
        this.carries.push(this.predecessor.restore(saved.slot, target)),
      );
    } catch (error) {
      this.log.warn(
        { switch: device.name, cause: messageOf(error) },
        'Cannot take its tables back',
      );
    }
  }

  restorePort(device: Device, port: KernelPort): void {
    const saved = this.state.devices.get(device.id);
    this.carries.push(() => {
      const counts = saved && this.predecessor.countsOf(saved.slot, port.number);
      if (counts) port.inherit(counts);
    });
  }

  /** Call it once the earlier programs have been replaced, and so have stopped counting. */
  finish(): void {
    for (const carry of this.carries) carry();
    this.predecessor.close();
  }
}
