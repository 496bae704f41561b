import { getOrCreate } from '@fixp/util';
import { type FileIndex, indexFile, LeaseRenewer, type XiaHost } from '@fixp/xia/host';
import { dagTo, formatAddress, type Xid } from '@fixp/xia/xip';
import type { CachedObject } from '../cached-object.js';
import type { Server, Source } from '../content.js';
import type { ObjectCache } from '../object-cache.js';

/** Short, since a gateway that is killed cannot withdraw its HID. */
const leaseSeconds = 30;

/** Serves cached objects by CID. Their addresses fall back to the gateway's HID, its one route. */
export class XiaServer implements Server {
  private readonly indexes = new Map<CachedObject, FileIndex>();
  /** The objects that hold each chunk. */
  private readonly holders = new Map<Xid, Set<CachedObject>>();
  private readonly renewer: LeaseRenewer;

  constructor(
    private readonly host: XiaHost,
    private readonly cache: ObjectCache,
  ) {
    this.renewer = new LeaseRenewer(host.routes, [host.identity]);
    host.findChunk = (cid) => this.chunk(cid);
  }

  async start(onFailure: (error: unknown) => void): Promise<void> {
    await this.renewer.start(leaseSeconds, onFailure);
  }

  publish(source: Source, object: CachedObject): string | undefined {
    if (source.architecture === 'xia') {
      return object.info.name;
    }
    const { root } = getOrCreate(this.indexes, object, () => this.index(object));
    return formatAddress(dagTo(root, [this.host.identity.xid]));
  }

  async close(): Promise<void> {
    await this.renewer.stop().finally(() => this.host.stop());
  }

  private index(object: CachedObject): FileIndex {
    const index = indexFile(object.length, ({ offset, length }) => object.read(offset, length));
    const cids = new Set([index.root, ...index.parts.keys()]);
    cids.forEach((cid) => getOrCreate(this.holders, cid, () => new Set()).add(object));
    object.onDiscard(() => {
      this.indexes.delete(object);
      for (const cid of cids) {
        const holders = this.holders.get(cid);
        if (holders?.delete(object) && holders.size === 0) {
          this.holders.delete(cid);
        }
      }
    });
    return index;
  }

  private chunk(cid: Xid): Buffer | undefined {
    const [object] = this.holders.get(cid) ?? [];
    const index = object && this.indexes.get(object);
    if (!index) {
      return undefined;
    }
    this.cache.touch(object);
    const part = index.parts.get(cid);
    return part ? object.read(part.offset, part.length) : index.list;
  }
}
