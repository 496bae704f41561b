import type { CloneSession } from '@fixp/p4/js-engine';
import { element, listsPerPage, replicaList, word } from '../layout.js';
import type { Arena } from './arena.js';

const pageBytes = 4 * listsPerPage;
const bytesFor = (count: number): number => replicaList.first.offset + 4 * count;

/** An instance's multicast groups, or its clone sessions. */
export class ReplicaLists {
  constructor(
    private readonly arena: Arena,
    private readonly directory: number,
  ) {}

  set(id: number, session: CloneSession | undefined): void {
    const { arena, directory } = this;
    const entry = word(4 * Math.floor(id / listsPerPage));
    if (arena.get(directory, entry) === 0) arena.set(directory, entry, arena.allocate(pageBytes));
    const [page, field] = [arena.get(directory, entry), word(4 * (id % listsPerPage))];
    this.freeList(arena.get(page, field));
    arena.set(page, field, session ? this.createList(session) : 0);
  }

  *entries(): Iterable<[id: number, session: CloneSession]> {
    const { arena } = this;
    for (const [high, page] of this.addressesAt(this.directory)) {
      for (const [low, list] of this.addressesAt(page)) {
        const replicas = Array.from({ length: arena.get(list, replicaList.count) }, (_, index) => {
          const packed = arena.get(list, element(replicaList.first, index));
          return { port: packed & 0xffff, instance: packed >>> 16 };
        });
        const truncate = arena.get(list, replicaList.truncate);
        yield [
          high * listsPerPage + low,
          { replicas, packetLengthBytes: truncate ? truncate - 1 : undefined },
        ];
      }
    }
  }

  free(): void {
    for (const [, page] of this.addressesAt(this.directory)) {
      for (const [, list] of this.addressesAt(page)) this.freeList(list);
      this.arena.free(page, pageBytes);
    }
  }

  private addressesAt(page: number): [index: number, address: number][] {
    const addresses = this.arena.words.subarray(page >> 2, (page + pageBytes) >> 2);
    return [...addresses.entries()].filter(([, address]) => address !== 0);
  }

  private createList({ replicas, packetLengthBytes }: CloneSession): number {
    const { arena } = this;
    const list = arena.allocate(bytesFor(replicas.length));
    arena.set(list, replicaList.count, replicas.length);
    arena.set(list, replicaList.truncate, packetLengthBytes ? packetLengthBytes + 1 : 0);
    replicas.forEach(({ port, instance }, index) =>
      arena.set(list, element(replicaList.first, index), port | (instance << 16)),
    );
    return list;
  }

  private freeList(list: number): void {
    this.arena.free(list, bytesFor(this.arena.get(list, replicaList.count)));
  }
}
