import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { jetstream, JetStreamApiCodes, JetStreamApiError, StorageType } from '@nats-io/jetstream';
import { Kvm, type KV } from '@nats-io/kv';
import { TimeoutError } from '@nats-io/transport-node';
import { z } from 'zod';
import { messageOf } from '@fixp/util';
import type { Bus } from './bus/bus.js';
import type { Log } from './log.js';
import type { MissedDeadlines } from './missed-deadlines.js';
import { readSettings, type Environment } from './settings.js';

const leaseBucket = 'fixp_leases';

const leaseMs = 3000;
const renewIntervalMs = 500;
const pollIntervalMs = 250;
/** After an outage every lease has run out. A standby lets the leader have the first try. */
const outageGraceMs = 1500;

const noMemory = /memory|insufficient|storage/i;

const leaseSettings = {
  FIXP_NATS_REPLICAS: z.coerce.number().int().min(1).max(5).optional(),
};

export interface LeaseEvents {
  /** Another replica has the lease. */
  onLost(): void;
  /** The lease ran out or could not be renewed, so another replica may have led meanwhile. */
  onDoubt(): void;
}

/** One key in a NATS KV bucket whose entries expire. */
export class Lease {
  private readonly id = randomUUID();
  private readonly buckets: Kvm;
  private readonly replicas: number | undefined;
  private readonly key: string;
  private readonly releasing = new AbortController();
  private bucket: KV | undefined;
  private revision: number | undefined;
  private renewing: Promise<void> | undefined;
  private trouble: string | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly log: Log,
    private readonly deadlines: MissedDeadlines,
    environment: Environment,
  ) {
    this.key = bus.name;
    this.buckets = new Kvm(jetstream(bus.nats, { timeout: 1500 }));
    this.replicas = readSettings(leaseSettings, environment).FIXP_NATS_REPLICAS;
  }

  get released(): AbortSignal {
    return this.releasing.signal;
  }

  /** Waits for the lease, then keeps renewing it. Gives false if it was released first. */
  async acquire(events: LeaseEvents, onStandby: () => void): Promise<boolean> {
    let sawLeader = false;
    while (!this.released.aborted) {
      const outcome = await this.claim();
      if (outcome === 'renewed' || outcome === 'taken') {
        this.renewing = this.keepRenewing(events);
        return true;
      }
      if (outcome === 'refused' && !sawLeader) {
        sawLeader = true;
        onStandby();
      }
      await this.pause(outcome === 'failed' && sawLeader ? outageGraceMs : pollIntervalMs);
    }
    return false;
  }

  async release(): Promise<void> {
    this.releasing.abort();
    await this.renewing;
    if (this.revision !== undefined && this.bus.connected) {
      await this.bucket?.delete(this.key, { previousSeq: this.revision }).catch(() => undefined);
    }
  }

  private async keepRenewing({ onLost, onDoubt }: LeaseEvents): Promise<void> {
    while (await this.pause(renewIntervalMs)) {
      const outcome = await this.claim();
      if (outcome === 'refused') {
        return onLost();
      }
      if (outcome !== 'renewed') {
        onDoubt();
      }
    }
  }

  private async claim(): Promise<'renewed' | 'taken' | 'refused' | 'failed'> {
    if (!this.bus.connected) {
      return 'failed';
    }
    try {
      this.bucket ??= await this.openBucket();
      const outcome = await this.claimIn(this.bucket);
      this.trouble = undefined;
      return outcome;
    } catch (error) {
      this.bucket = undefined;
      if (error instanceof TimeoutError) {
        this.deadlines.record('nats', 'JetStream did not answer about the lease in time');
      }
      if (this.trouble !== messageOf(error)) {
        this.trouble = messageOf(error);
        this.log.warn({ cause: this.trouble }, 'Cannot reach the lease in NATS JetStream');
      }
      return 'failed';
    }
  }

  private async claimIn(bucket: KV): Promise<'renewed' | 'taken' | 'refused'> {
    if (this.revision !== undefined && (await this.writeAfter(bucket, this.revision))) {
      return 'renewed';
    }
    // A write of ours may have arrived although its answer did not, so a lost race is read again.
    for (;;) {
      const entry = await bucket.get(this.key);
      if (entry?.operation === 'PUT' && entry.string() !== this.id) {
        this.revision = undefined;
        return 'refused';
      }
      if (await this.writeAfter(bucket, entry?.revision ?? 0)) {
        return 'taken';
      }
      await delay(20, undefined, { signal: this.released });
    }
  }

  private async writeAfter(bucket: KV, previousSeq: number): Promise<boolean> {
    try {
      this.revision = await bucket.put(this.key, this.id, { previousSeq });
      return true;
    } catch (error) {
      const { StreamWrongLastSequence, StreamWrongLastSequenceUnknown } = JetStreamApiCodes;
      const conflicts: number[] = [StreamWrongLastSequence, StreamWrongLastSequenceUnknown];
      if (error instanceof JetStreamApiError && conflicts.includes(error.code)) {
        return false;
      }
      throw error;
    }
  }

  /** Where NATS limits each service, a plane may not create the bucket, and waits for the fabric. */
  private openBucket(): Promise<KV> {
    const replicas = this.replicas ?? (this.bus.nats.info?.cluster ? 3 : 1);
    const create = (storage: StorageType): Promise<KV> =>
      this.buckets.create(leaseBucket, { ttl: leaseMs, history: 1, replicas, storage });
    // A full disk cannot stop a bucket in memory. A server may be set to allow none.
    return create(StorageType.Memory).catch((error: unknown) =>
      error instanceof JetStreamApiError && noMemory.test(error.message)
        ? create(StorageType.File)
        : Promise.reject(error),
    );
  }

  /** Gives false if the lease is released meanwhile. */
  private pause(milliseconds: number): Promise<boolean> {
    return delay(milliseconds, true, { signal: this.released }).catch(() => false);
  }
}
