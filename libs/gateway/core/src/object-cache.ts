import { LRUCache } from 'lru-cache';
import { messageOf } from '@fixp/util';
import { CachedObject } from './cached-object.js';
import { GatewayError, type OpenedObject, type Source } from './content.js';
import type { Usage } from './usage.js';

export interface CacheLimits {
  maxObjectBytes: number;
  maxCacheBytes: number;
  /** Objects being looked up or fetched at once. */
  maxFetches: number;
}

interface Lookup {
  source: Source;
  object: CachedObject;
  /** Infinite while the object arrives. */
  freshUntil: number;
}

/** Each holds a file open. */
const maxObjects = 1000;
const maxLookups = 10_000;
/** So that a source which trickles cannot hold its place for ever. */
const maxFetchMinutes = 15;

/** Fetches each object once, however many ask for it, and keeps those most recently used. */
export class ObjectCache {
  /** By id, the least recently used first. */
  private readonly objects = new Map<string, CachedObject>();
  /** What each source last gave, by its path. */
  private readonly lookups = new LRUCache<string, Lookup>({ max: maxLookups });
  private readonly opening = new Map<string, Promise<CachedObject>>();
  private bytes = 0;
  private fetches = 0;
  private readonly counts: Usage['fetches'] = {
    http: { started: 0, failed: 0 },
    ndn: { started: 0, failed: 0 },
    xia: { started: 0, failed: 0 },
  };

  constructor(
    private readonly limits: CacheLimits,
    private readonly onFailure: (source: Source, error: unknown) => void,
  ) {}

  get usage(): Omit<Usage, 'answers'> {
    return { fetches: this.counts, cachedBytes: this.bytes, cachedObjects: this.objects.size };
  }

  /** The source's current version, which may still be arriving. */
  async get(source: Source): Promise<CachedObject> {
    const last = this.lookups.get(source.path);
    const held = last?.object.failure ? undefined : last;
    if (held && performance.now() < held.freshUntil) {
      return this.touch(held.object);
    }
    let opening = this.opening.get(source.path);
    if (!opening) {
      opening = this.open(source, held?.object).finally(() => this.opening.delete(source.path));
      this.opening.set(source.path, opening);
    }
    return opening;
  }

  /** Keeps the source's current version from eviction while `work` runs. */
  async use<Result>(
    source: Source,
    work: (object: CachedObject) => Promise<Result>,
  ): Promise<Result> {
    const object = await this.get(source);
    object.users += 1;
    try {
      return await work(object);
    } finally {
      object.users -= 1;
    }
  }

  /** Marks it as recently used. */
  touch(object: CachedObject): CachedObject {
    if (!object.failure) {
      this.objects.delete(object.info.id);
      this.objects.set(object.info.id, object);
    }
    return object;
  }

  /** The whole objects that it holds. */
  list(): { source: Source; object: CachedObject }[] {
    return [...this.lookups.values()].filter(({ object }) => object.isWhole && !object.failure);
  }

  close(): void {
    const reason = new GatewayError(503, 'The gateway is stopping');
    [...this.objects.values()].forEach((object) => object.discard(reason));
  }

  private async open(source: Source, held: CachedObject | undefined): Promise<CachedObject> {
    if (this.fetches >= this.limits.maxFetches) {
      throw new GatewayError(503, `The gateway is already fetching ${this.fetches} objects`);
    }
    this.fetches += 1;
    this.counts[source.architecture].started += 1;
    const pinned = held ?? { users: 0 };
    pinned.users += 1;
    let opened: OpenedObject | undefined;
    let filled: Promise<void> | undefined;
    try {
      opened = await source.open(held?.info);
      let object = this.objects.get(opened.info.id);
      if (!object) {
        this.requireAllowedSize(opened.info.size ?? 0);
        object = this.add(opened);
        filled = this.fill(source, object, opened);
      }
      this.remember(source, object, opened.info.freshMs);
      return this.touch(object);
    } catch (error) {
      this.failed(source, error);
      throw error;
    } finally {
      pinned.users -= 1;
      void Promise.resolve(filled).then(() => {
        opened?.close?.();
        this.fetches -= 1;
      });
    }
  }

  private add({ info }: OpenedObject): CachedObject {
    this.evictUntil(() => this.objects.size < maxObjects);
    const object = new CachedObject(info);
    this.objects.set(info.id, object);
    object.onDiscard(() => {
      this.objects.delete(info.id);
      this.bytes -= object.length;
    });
    return object;
  }

  private remember(source: Source, object: CachedObject, freshMs: number): void {
    const lookup = { source, object, freshUntil: Infinity };
    this.lookups.set(source.path, lookup);
    object.arrived().then(
      () => (lookup.freshUntil = performance.now() + freshMs),
      () => undefined,
    );
  }

  private async fill(source: Source, object: CachedObject, { body }: OpenedObject): Promise<void> {
    const deadline = performance.now() + maxFetchMinutes * 60_000;
    try {
      for await (const bytes of body) {
        if (performance.now() > deadline) {
          throw new GatewayError(504, `The object took more than ${maxFetchMinutes} minutes`);
        }
        this.requireAllowedSize(object.length + bytes.length);
        this.evictUntil(() => this.bytes + bytes.length <= this.limits.maxCacheBytes);
        object.append(bytes);
        this.bytes += bytes.length;
      }
      object.finish();
    } catch (error) {
      this.failed(source, error);
      object.discard(error instanceof Error ? error : new Error(messageOf(error)));
    }
  }

  private failed(source: Source, error: unknown): void {
    this.counts[source.architecture].failed += 1;
    this.onFailure(source, error);
  }

  private requireAllowedSize(size: number): void {
    const { maxObjectBytes } = this.limits;
    if (size > maxObjectBytes) {
      throw new GatewayError(502, `The object is over the limit of ${maxObjectBytes} bytes`);
    }
  }

  private evictUntil(hasRoom: () => boolean): void {
    for (const object of this.objects.values()) {
      if (hasRoom()) {
        return;
      }
      if (object.isWhole && object.users === 0) {
        object.discard(new GatewayError(503, 'The object has left the cache; ask again'));
      }
    }
    if (!hasRoom()) {
      throw new GatewayError(503, 'The cache is full of objects that are in use');
    }
  }
}
