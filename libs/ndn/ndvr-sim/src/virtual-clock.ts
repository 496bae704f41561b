import type { Cancel, Clock } from '@fixp/ndn/ndvr';

interface Event {
  at: number;
  order: number;
  work: (() => void) | undefined;
}

/** Time that passes only in `run`. It starts at 0, and events at one time keep their order. */
export class VirtualClock implements Clock {
  private time = 0;
  private scheduled = 0;
  /** A binary heap. */
  private readonly events: Event[] = [];

  now(): number {
    return this.time;
  }

  after(delayMs: number, work: () => void): Cancel {
    const { events } = this;
    const event: Event = { at: this.time + delayMs, order: this.scheduled++, work };
    let index = events.length;
    while (index > 0 && isEarlier(event, events[(index - 1) >> 1])) {
      events[index] = events[(index - 1) >> 1];
      index = (index - 1) >> 1;
    }
    events[index] = event;
    return () => (event.work = undefined);
  }

  run(durationMs: number): void {
    const end = this.time + durationMs;
    while (this.events.length > 0 && this.events[0].at <= end) {
      const { at, work } = this.takeFirst();
      this.time = at;
      work?.();
    }
    this.time = end;
  }

  private takeFirst(): Event {
    const { events } = this;
    const [first] = events;
    const size = events.length - 1;
    const last = events[size];
    let index = 0;
    for (let child = 1; child < size; child = 2 * index + 1) {
      child += Number(child + 1 < size && isEarlier(events[child + 1], events[child]));
      if (!isEarlier(events[child], last)) {
        break;
      }
      events[index] = events[child];
      index = child;
    }
    events[index] = last;
    events.pop();
    return first;
  }
}

function isEarlier(first: Event, second: Event): boolean {
  return first.at < second.at || (first.at === second.at && first.order < second.order);
}
