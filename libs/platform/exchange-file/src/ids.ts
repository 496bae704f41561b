/** Ids are 16 bits wide in the pipeline, where the lowest and the highest stand for no member. */
const idCount = 0x1_0000;

export interface IdTable {
  /** The uid given out last. */
  latest: number;
  byName: [name: string, uid: number][];
  /** Uids that no name has now, and whose ids must stay free for their return. */
  reserved?: number[];
}

/** The uids of one revision, which the next one starts from. It is plain JSON. */
export type Ids = Record<'members' | 'ports' | 'devices', IdTable>;

const none = { latest: 0, byName: [] };
export const noIds: Ids = { members: none, ports: none, devices: none };

/**
 * Keeps the uid of each name that has one, and gives new names rising uids. An id is the low bits
 * of its uid, so it comes round again as late as possible: frames that carry it are long gone.
 */
export class IdAllocator {
  private readonly before: Map<string, number>;
  private readonly takenIds = new Set([0, idCount - 1]);
  private readonly given = new Map<string, number>();
  private latest: number;

  constructor({ latest, byName, reserved = [] }: IdTable) {
    this.before = new Map(byName);
    this.latest = latest;
    for (const uid of [...this.before.values(), ...reserved]) {
      this.takenIds.add(uid % idCount);
      this.latest = Math.max(this.latest, uid);
    }
  }

  identify(name: string): { uid: number; id: number } {
    const uid = this.given.get(name) ?? this.before.get(name) ?? this.nextFree();
    this.given.set(name, uid);
    return { uid, id: uid % idCount };
  }

  get table(): IdTable {
    return { latest: this.latest, byName: [...this.given] };
  }

  private nextFree(): number {
    if (this.takenIds.size >= idCount) {
      throw new Error(`More than ${idCount - 2} ids are in use`);
    }
    do {
      this.latest += 1;
    } while (this.takenIds.has(this.latest % idCount));
    this.takenIds.add(this.latest % idCount);
    return this.latest;
  }
}
