// How a second engine keeps in step with a Target, and shares its externs.
import type { PackedKey } from './tables/store.js';
import type { CounterData, MeterConfig } from './types.js';

/** Told of each write to a table. The row starts at `at`, and is valid only during the call. */
export interface TableObserver {
  put(key: PackedKey, data: Int32Array, at: number): void;
  remove(key: PackedKey, data: Int32Array, at: number): void;
  setDefault(data: Int32Array): void;
}

/** Holds the counts of both engines. */
export interface SharedCounter {
  add(index: number, data: CounterData): void;
  read(index: number): CounterData;
}

/** Holds the tokens of both engines. */
export interface SharedMeter {
  configure(index: number, config: MeterConfig | undefined): void;
  mark(index: number, frames: number, bytes: number, takesTokens: boolean): number;
}

export class ObservedMap<Value> extends Map<number, Value> {
  private observer: ((id: number, value: Value | undefined) => void) | undefined;

  /** The observer is first told of all that is there. */
  observe(observer: typeof this.observer): void {
    this.observer = observer;
    for (const [id, value] of this) observer?.(id, value);
  }

  override set(id: number, value: Value): this {
    this.observer?.(id, value);
    return super.set(id, value);
  }

  override delete(id: number): boolean {
    this.observer?.(id, undefined);
    return super.delete(id);
  }
}
