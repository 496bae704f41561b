import type { Name } from '@fixp/ndn/p4nf';
import { type DataView, type InterestView, TlvReader } from '@fixp/ndn/wire';
import { DeadNonceList } from './dead-nonce-list.js';
import type { Limits } from './limits.js';
import { none, PitEntry, type PitRecord, FaceRecord } from './pit-records.js';
import { Quota } from './quota.js';
import { TimerWheel } from './timer-wheel.js';

/**
 * The pending Interests of an edge: those from its faces to the core, and those from the core to
 * its faces. They share entries, so that an Interest that a member sends back is seen to loop.
 */
export class Pit {
  readonly faceQuota: Quota;
  readonly coreQuota: Quota;
  readonly deadNonces = new DeadNonceList();
  private readonly entries = new Map<Name, PitEntry>();
  private readonly wheel = new TimerWheel<PitRecord>();
  /** How many entries have CanBePrefix, by the bytes in their name. */
  private readonly prefixEntries = new Int32Array(2 ** 14);
  /** How many have an implicit digest, likewise. Data is only hashed if one could be for it. */
  private readonly digestEntries = new Int32Array(2 ** 14);
  private readonly component = new TlvReader();

  constructor(private readonly limits: Limits) {
    this.faceQuota = new Quota(limits);
    this.coreQuota = new Quota(limits);
  }

  get size(): number {
    return this.entries.size;
  }

  find({ name, canBePrefix, mustBeFresh }: InterestView): PitEntry | undefined {
    let entry = this.entries.get(name);
    while (entry && (entry.canBePrefix !== canBePrefix || entry.mustBeFresh !== mustBeFresh)) {
      entry = entry.next;
    }
    return entry;
  }

  /** Add a record to it at once: an entry is erased only when its last record is removed. */
  create(interest: InterestView): PitEntry {
    const entry = new PitEntry(interest, this.entries.get(interest.name));
    this.entries.set(entry.name, entry);
    this.count(entry, 1);
    return entry;
  }

  /** Every entry that the Data satisfies. */
  matching(data: DataView): PitEntry[] {
    const { name, bytes, nameStart, nameEnd } = data;
    const found: PitEntry[] = [];
    const { component, prefixEntries } = this;
    for (let at = nameStart; at < nameEnd; at = component.end) {
      if (prefixEntries[at - nameStart] > 0) {
        this.collect(name.slice(0, at - nameStart), true, found);
      }
      component.read(bytes, at, nameEnd);
    }
    this.collect(name, false, found);
    if (this.digestEntries[name.length + digestComponentBytes] > 0) {
      this.collect(data.fullName, false, found);
    }
    return found;
  }

  add(record: PitRecord, lifetimeMs: number, now: number): void {
    const { entry } = record;
    record.expiresAt = now + Math.min(lifetimeMs, this.limits.maxLifetimeMs);
    this.wheel.add(record);
    if (record instanceof FaceRecord) {
      entry.faceRecords = including(entry.faceRecords, record);
      this.faceQuota.add(record.member, record.units);
    } else {
      entry.coreRecords = including(entry.coreRecords, record);
      this.coreQuota.add(record.member, record.units);
    }
  }

  /** With `mayLoop`, its nonce goes into the Dead Nonce List. */
  remove(record: PitRecord, mayLoop: boolean): void {
    const { entry } = record;
    this.wheel.remove(record);
    if (record instanceof FaceRecord) {
      entry.faceRecords = without(entry.faceRecords, record);
      this.faceQuota.add(record.member, -record.units);
    } else {
      entry.coreRecords = without(entry.coreRecords, record);
      this.coreQuota.add(record.member, -record.units);
    }
    if (mayLoop) {
      this.deadNonces.add(entry.name, record.nonce);
    }
    if (entry.faceRecords.length + entry.coreRecords.length === 0) {
      this.erase(entry);
    }
  }

  expire(now: number, onExpired: (record: PitRecord) => void): void {
    this.deadNonces.expire(now);
    this.wheel.sweep(now, (record) => {
      this.remove(record, true);
      onExpired(record);
    });
  }

  private collect(name: Name, asPrefix: boolean, found: PitEntry[]): void {
    for (let entry = this.entries.get(name); entry; entry = entry.next) {
      if (!asPrefix || entry.canBePrefix) {
        found.push(entry);
      }
    }
  }

  private erase(entry: PitEntry): void {
    this.count(entry, -1);
    let before = this.entries.get(entry.name);
    if (before !== entry) {
      while (before && before.next !== entry) {
        before = before.next;
      }
      if (before) {
        before.next = entry.next;
      }
    } else if (entry.next) {
      this.entries.set(entry.name, entry.next);
    } else {
      this.entries.delete(entry.name);
    }
  }

  private count({ name, canBePrefix, hasDigest }: PitEntry, change: number): void {
    if (canBePrefix) {
      this.prefixEntries[name.length] += change;
    }
    if (hasDigest) {
      this.digestEntries[name.length] += change;
    }
  }
}

const digestComponentBytes = 34;

function including<Item>(items: readonly Item[], item: Item): readonly Item[] {
  return items.length === 0 ? [item] : [...items, item];
}

function without<Item>(items: readonly Item[], item: Item): readonly Item[] {
  return items.length === 1 ? none : items.filter((other) => other !== item);
}
