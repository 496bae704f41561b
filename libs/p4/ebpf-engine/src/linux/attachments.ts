import { libc } from '@fixp/p4/ports';
import { createLink, detachLink, updateLink } from '../bpf/system.js';
import type { PinFolder } from './pin-folder.js';

const prefix = 'link-';

/** The program on each interface's ingress. */
export class Attachments {
  private readonly links = new Map<number, number>();

  constructor(private readonly pins: PinFolder | undefined) {}

  /** Replaces the interface's program, even one of an earlier process, without a gap. */
  set(interfaceIndex: number, program: number): void {
    const name = `${prefix}${interfaceIndex}`;
    const existing = this.links.get(interfaceIndex) ?? this.pins?.open(name);
    if (existing !== undefined) {
      this.links.set(interfaceIndex, existing);
      try {
        return updateLink(existing, program);
      } catch {
        // Its interface is gone, and another may have the index now.
        this.remove(interfaceIndex);
      }
    }
    const link = createLink(program, interfaceIndex, 'ingress');
    this.links.set(interfaceIndex, link);
    this.pins?.pin(name, link);
  }

  remove(interfaceIndex: number): void {
    const name = `${prefix}${interfaceIndex}`;
    const link = this.links.get(interfaceIndex) ?? this.pins?.open(name);
    if (link === undefined) return;
    this.links.delete(interfaceIndex);
    this.pins?.unpin(name);
    // Closing alone would leave the program running until Linux gets round to the pin.
    detachLink(link);
    libc().close(link);
  }

  /** Ends those of an earlier process that this one has not taken over. */
  removeInherited(): void {
    for (const name of this.pins?.names() ?? []) {
      const interfaceIndex = Number(name.slice(prefix.length));
      if (name.startsWith(prefix) && !this.links.has(interfaceIndex)) this.remove(interfaceIndex);
    }
  }

  /** Those that are pinned go on. */
  close(): void {
    for (const link of this.links.values()) libc().close(link);
    this.links.clear();
  }
}
