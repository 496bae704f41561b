/** Member and port ids are 16 bits wide in the pipeline. */
const maxId = 0xffff;

interface IdTable {
  /** The id given out last. */
  latest: number;
  byName: [name: string, id: number][];
}

/** The ids of one revision, which the next one starts from. It is plain JSON. */
export type Ids = Record<'members' | 'ports' | 'devices', IdTable>;

const none = { latest: 0, byName: [] };
export const noIds: Ids = { members: none, ports: none, devices: none };

/**
 * Keeps the id of each name that stays. New names take the ids in rotation, so that a freed id is
 * given out again as late as possible: frames and entries that carry it are long gone by then.
 */
export class IdAllocator {
  private readonly before: Map<string, number>;
  private readonly taken: Set<number>;
  private readonly given = new Map<string, number>();
  private latest: number;

  constructor(previous: IdTable) {
    this.before = new Map(previous.byName);
    this.taken = new Set(this.before.values());
    this.latest = previous.latest;
  }

  idOf(name: string): number {
    const id = this.given.get(name) ?? this.before.get(name) ?? this.nextFree();
    this.given.set(name, id);
    return id;
  }

  get table(): IdTable {
    return { latest: this.latest, byName: [...this.given] };
  }

  private nextFree(): number {
    if (this.taken.size >= maxId) {
      throw new Error(`More than ${maxId} ids are in use`);
    }
    do {
      this.latest = (this.latest % maxId) + 1;
    } while (this.taken.has(this.latest));
    this.taken.add(this.latest);
    return this.latest;
  }
}
