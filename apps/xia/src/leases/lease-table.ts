import type { Owner } from '@fixp/plane-kit';
import { getOrCreate } from '@fixp/util';
import type { Xid } from '@fixp/xia/xip';

export interface Lease extends Owner {
  xid: Xid;
  port: string;
  seconds: number;
  /** In milliseconds since 1970. */
  expiresAt: number;
}

export interface LeaseChange {
  put: Lease[];
  removed: Lease[];
}

/** Leases by XID and by port. */
export class LeaseTable {
  private readonly byXid = new Map<Xid, Lease[]>();
  private readonly byPort = new Map<string, Map<Xid, Lease>>();

  get size(): number {
    return [...this.byPort.values()].reduce((sum, leases) => sum + leases.size, 0);
  }

  xids(): Iterable<Xid> {
    return this.byXid.keys();
  }

  ofXid(xid: Xid): readonly Lease[] {
    return this.byXid.get(xid) ?? [];
  }

  ofPort(port: string): ReadonlyMap<Xid, Lease> {
    return this.byPort.get(port) ?? new Map();
  }

  /** The leases of each port come together, oldest first. */
  filter(test: (lease: Lease) => boolean): Lease[] {
    return [...this.byPort.values()].flatMap((leases) => [...leases.values()].filter(test));
  }

  /** The leases that `other` lacks, or holds for another member. */
  missingFrom(other: LeaseTable): Lease[] {
    return this.filter(
      ({ port, xid, memberUid }) => other.ofPort(port).get(xid)?.memberUid !== memberUid,
    );
  }

  /** Adds or renews. */
  put(lease: Lease): void {
    this.byXid.set(lease.xid, this.onOtherPorts(lease).concat(lease));
    getOrCreate(this.byPort, lease.port, () => new Map()).set(lease.xid, lease);
  }

  remove(lease: Lease): void {
    const others = this.onOtherPorts(lease);
    if (others.length > 0) {
      this.byXid.set(lease.xid, others);
    } else {
      this.byXid.delete(lease.xid);
    }
    this.byPort.get(lease.port)?.delete(lease.xid);
  }

  /** The leases that other ports hold on the same XID. */
  onOtherPorts({ xid, port }: Lease): Lease[] {
    return this.ofXid(xid).filter((lease) => lease.port !== port);
  }
}
