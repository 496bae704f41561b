import type { Field } from '../bpf/assembler.js';
import { element, row } from '../layout.js';
import type { SharedMemory } from './shared-memory.js';
import { Slots } from './slots.js';

/** Tells programs the port of an interface, or of a tunnel. */
export class PortIndex {
  private readonly slots: Slots;
  private readonly rowBytes: number;

  constructor(
    private readonly memory: SharedMemory,
    field: Field,
    keyWords: number,
  ) {
    const { arena } = memory;
    this.rowBytes = element(row.key, keyWords).offset;
    this.slots = new Slots(arena, this.rowBytes, (address) => arena.set(0, field, address));
  }

  /** Without the address of a port, removes the key. */
  set(key: readonly number[], port?: number): void {
    const { arena, keyHash } = this.memory;
    const hash = keyHash.of(key);
    const isSame = (other: number): boolean =>
      key.every((part, index) => arena.get(other, element(row.key, index)) === (part | 0));
    if (port === undefined) return this.slots.remove(hash, isSame);
    const address = arena.allocate(this.rowBytes);
    arena.set(address, row.hash, hash);
    arena.set(address, row.action, port);
    arena.words.set(key, (address + row.key.offset) >> 2);
    this.slots.put(address, isSame);
  }
}
