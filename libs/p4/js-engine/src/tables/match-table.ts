import { describeTable, type TableDefinition, type TableInfo } from '@fixp/p4/compiler';
import { copyWords } from '../arrays.js';
import { CounterCells } from '../counter-cells.js';
import { invalid, refuse } from '../errors.js';
import { MeterCells } from '../meter-cells.js';
import type { TableObserver } from '../sharing.js';
import type {
  ActionCall,
  Clock,
  CounterData,
  EntryKey,
  EntryMetadata,
  MeterConfig,
  StoredEntry,
  TableEntry,
} from '../types.js';
import { constantAction, packAction, unpackAction } from './action-codec.js';
import { constantKey, packKey, unpackKey } from './key-codec.js';
import { RowHash } from './row-hash.js';
import { isExact, newKey, type PackedKey, type Store } from './store.js';
import { TupleSpace } from './tuple-space.js';

/** One table of one device. It enforces P4Runtime's rules for entries by throwing a TargetError. */
export class MatchTable {
  readonly store: Store;
  /** Direct resources, indexed by the handle that ends each row. */
  readonly counter: CounterCells | undefined;
  readonly meter: MeterCells | undefined;
  private observer: TableObserver | undefined;
  private readonly unusedHandles: number[] = [];
  private readonly metadata = new Map<string, EntryMetadata>();
  private metadataOfDefault: EntryMetadata | undefined;
  /** The current request, checked and packed before anything changes. */
  private readonly key: PackedKey;
  private readonly action: Int32Array;

  constructor(
    private readonly definition: TableDefinition,
    clock: Clock,
  ) {
    const { keyWords, rowWords, counter, meter } = definition;
    this.store = isExact(definition) ? new RowHash(keyWords, rowWords) : new TupleSpace(definition);
    this.counter = counter && new CounterCells(counter);
    this.meter = meter && new MeterCells(meter, clock);
    this.key = newKey(keyWords);
    this.action = new Int32Array(rowWords - (counter || meter ? 1 : 0));
    this.restoreDefault();
    for (const entry of definition.entries) {
      if (this.find(constantKey(definition, entry)) !== 0) continue;
      packAction(definition, constantAction(entry.call), 'none', this.action);
      this.addRow();
    }
  }

  get info(): TableInfo {
    return describeTable(this.definition);
  }

  get count(): number {
    return this.store.count;
  }

  get defaultMetadata(): EntryMetadata {
    return this.metadataOfDefault ?? {};
  }

  private get name(): string {
    return this.definition.preamble.name;
  }

  insert(entry: TableEntry): void {
    const { size } = this.definition;
    this.checkWritable();
    const row = this.find(entry);
    const action = entry.action ?? invalid(`a new entry of ${this.name} needs an action`);
    packAction(this.definition, action, 'DEFAULT_ONLY', this.action);
    if (row !== 0) refuse('ALREADY_EXISTS', `${this.name} already has this entry`);
    if (this.count >= size)
      refuse('RESOURCE_EXHAUSTED', `${this.name} is full: it holds ${size} entries`);
    this.addRow();
    this.setMetadata(entry);
  }

  /** Without an action, keeps the action. The metadata is replaced. */
  modify(entry: TableEntry): void {
    this.checkWritable();
    const row = this.existing(entry);
    if (entry.action) {
      packAction(this.definition, entry.action, 'DEFAULT_ONLY', this.action);
      this.setAction(row);
      this.observer?.put(this.key, this.store.data, row);
    }
    this.setMetadata(entry);
  }

  delete(key: EntryKey): void {
    this.checkWritable();
    const row = this.existing(key);
    if (this.counter || this.meter) this.unusedHandles.push(this.handleAt(row));
    this.observer?.remove(this.key, this.store.data, row);
    this.store.removeEntry(this.key);
    this.setMetadata({});
  }

  get(key: EntryKey): StoredEntry | undefined {
    const row = this.find(key);
    return row === 0 ? undefined : this.entryAt(row, this.key);
  }

  /** Lazy, in no fixed order. An entry that is not written meanwhile comes exactly once. */
  *entries(): IterableIterator<StoredEntry> {
    const key = newKey(this.definition.keyWords);
    for (const row of this.store.scan(key)) yield this.entryAt(row, key);
  }

  getDefault(): ActionCall {
    return unpackAction(this.definition, this.store.data, 0);
  }

  /** Without an action, goes back to the program's. The metadata is replaced. */
  setDefault(action: ActionCall | undefined, metadata: EntryMetadata = {}): void {
    if (this.definition.isDefaultConst)
      refuse('PERMISSION_DENIED', `the default action of ${this.name} is const`);
    if (action) {
      packAction(this.definition, action, 'TABLE_ONLY', this.action);
      this.store.setDefault(this.action);
    } else {
      this.restoreDefault();
    }
    this.observer?.setDefault(this.store.data);
    this.metadataOfDefault = copyMetadata(metadata);
  }

  /** The observer is first told of all that is there. */
  observe(observer: TableObserver | undefined): void {
    this.observer = observer;
    if (!observer) return;
    observer.setDefault(this.store.data);
    for (const row of this.store.scan(this.key)) observer.put(this.key, this.store.data, row);
  }

  /** Adds or replaces an entry as an observer saw it, and gives its handle. */
  restore(key: PackedKey, row: Int32Array): number {
    const { store } = this;
    for (const part of ['value', 'mask', 'high'] as const) this.key[part].set(key[part]);
    this.key.priority = key.priority;
    copyWords(row, 0, this.action, 0, this.action.length);
    const existing = store.findEntry(this.key);
    if (existing !== 0) this.setAction(existing);
    return this.handleAt(existing || this.addRow());
  }

  readCounter(key: EntryKey): CounterData {
    return this.direct(this.counter, 'counter').read(this.handleAt(this.existing(key)));
  }

  writeCounter(key: EntryKey, data: CounterData): void {
    this.direct(this.counter, 'counter').write(this.handleAt(this.existing(key)), data);
  }

  readMeter(key: EntryKey): MeterConfig | undefined {
    return this.direct(this.meter, 'meter').read(this.handleAt(this.existing(key)));
  }

  writeMeter(key: EntryKey, config: MeterConfig | undefined): void {
    this.direct(this.meter, 'meter').write(this.handleAt(this.existing(key)), config);
  }

  private direct<T>(resource: T | undefined, kind: string): T {
    return resource ?? invalid(`${this.name} has no direct ${kind}`);
  }

  private checkWritable(): void {
    if (this.definition.isConst)
      refuse('PERMISSION_DENIED', `the entries of ${this.name} are const`);
  }

  private find(key: EntryKey): number {
    packKey(this.definition, key, this.key);
    return this.store.findEntry(this.key);
  }

  private existing(key: EntryKey): number {
    return this.find(key) || refuse('NOT_FOUND', `${this.name} has no such entry`);
  }

  private handleAt(row: number): number {
    return this.store.data[row + this.definition.rowWords - 1];
  }

  private addRow(): number {
    const row = this.store.addEntry(this.key);
    this.setAction(row);
    if (this.counter || this.meter) {
      const handle = this.unusedHandles.pop() ?? this.count - 1;
      this.store.data[row + this.definition.rowWords - 1] = handle;
      this.counter?.open(handle);
      this.meter?.open(handle);
    }
    this.observer?.put(this.key, this.store.data, row);
    return row;
  }

  private setAction(row: number): void {
    const { action, store } = this;
    const first = 1 + this.definition.keyWords;
    store.data[row] = action[0];
    copyWords(action, first, store.data, row + first, action.length - first);
  }

  private restoreDefault(): void {
    packAction(this.definition, constantAction(this.definition.defaultCall), 'none', this.action);
    this.store.setDefault(this.action);
  }

  private setMetadata(given: EntryMetadata): void {
    const metadata = copyMetadata(given);
    if (metadata) this.metadata.set(this.identify(this.key), metadata);
    else if (this.metadata.size > 0) this.metadata.delete(this.identify(this.key));
  }

  private identify({ value, mask, high, priority }: PackedKey): string {
    return isExact(this.definition) ? value.join() : [value, mask, high, priority].join();
  }

  private entryAt(row: number, key: PackedKey): StoredEntry {
    const { definition } = this;
    const entry: StoredEntry = {
      match: unpackKey(definition, key),
      priority: definition.hasPriorities ? key.priority : 0,
      action: unpackAction(definition, this.store.data, row),
      isConst: definition.isConst,
    };
    const metadata = this.metadata.size > 0 ? this.metadata.get(this.identify(key)) : undefined;
    return metadata ? { ...entry, ...metadata } : entry;
  }
}

/** Undefined if there is nothing to keep. */
function copyMetadata({ metadata, controllerMetadata }: EntryMetadata): EntryMetadata | undefined {
  if (!metadata?.length && !controllerMetadata) return undefined;
  return { metadata: metadata?.length ? Uint8Array.from(metadata) : undefined, controllerMetadata };
}
