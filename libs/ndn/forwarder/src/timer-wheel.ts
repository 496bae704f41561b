const slotMs = 100;
const slotCount = 256;

/** What a wheel holds. It is linked through these fields, so adding and removing cost nothing. */
export interface Timed<Item> {
  expiresAt: number;
  slot: number;
  earlier: Item | undefined;
  later: Item | undefined;
}

/** Finds what has expired, up to 100 ms late, without looking at all the rest. */
export class TimerWheel<Item extends Timed<Item>> {
  private readonly slots = new Array<Item | undefined>(slotCount).fill(undefined);
  /** The first period that has not been swept. */
  private period = 0;

  add(item: Item): void {
    item.slot = Math.floor(item.expiresAt / slotMs) % slotCount;
    item.later = undefined;
    item.earlier = this.slots[item.slot];
    if (item.earlier) {
      item.earlier.later = item;
    }
    this.slots[item.slot] = item;
  }

  remove(item: Item): void {
    const { earlier, later } = item;
    if (earlier) {
      earlier.later = later;
    }
    if (later) {
      later.earlier = earlier;
    } else {
      this.slots[item.slot] = earlier;
    }
    item.earlier = item.later = undefined;
  }

  /** `onExpired` must remove its item, and no other. */
  sweep(now: number, onExpired: (item: Item) => void): void {
    const current = Math.floor(now / slotMs);
    for (let period = Math.max(this.period, current - slotCount); period < current; period += 1) {
      for (let item = this.slots[period % slotCount]; item;) {
        const { earlier } = item;
        if (item.expiresAt <= now) {
          onExpired(item);
        }
        item = earlier;
      }
    }
    this.period = current;
  }
}
