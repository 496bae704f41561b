import { getOrCreate } from '@fixp/util';
import { fnv1a } from './header.js';

/** An instruction has 16 bits for its group. */
const groupNumbers = 0x1_0000;
/** Each group takes one of the plane's 65,536 nexts, and the edge sets need some too. */
const maxGroups = groupNumbers / 2;

/** Numbers each list of ports that is in use. A number means the same ports on every switch. */
export class GroupNumbers {
  private readonly groups = new Map<string, { number: number; uses: number }>();
  private readonly taken = new Set<number>();

  hasRoomFor(count: number): boolean {
    return this.taken.size + count <= maxGroups;
  }

  acquire(ports: number[]): number {
    const key = ports.join();
    const group = getOrCreate(this.groups, key, () => ({ number: this.freeNumber(key), uses: 0 }));
    this.taken.add(group.number);
    group.uses += 1;
    return group.number;
  }

  release(ports: number[]): void {
    const group = this.groups.get(ports.join());
    if (group && --group.uses === 0) {
      this.groups.delete(ports.join());
      this.taken.delete(group.number);
    }
  }

  /** Starts from a hash of the ports, so that a restarted plane nearly always picks the same. */
  private freeNumber(key: string): number {
    let number = fnv1a(Buffer.from(key)) % groupNumbers;
    while (this.taken.has(number)) {
      number = (number + 1) % groupNumbers;
    }
    return number;
  }
}
