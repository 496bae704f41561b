import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { edgesOf, type Exchange } from '@fixp/model';
import { manifests } from '@fixp/manifests';
import { Metrics } from '@fixp/service-kit';
import { NextsService } from '../paths/nexts.service.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SyncReceiver } from './sync-receiver.js';
import type { TableOwner } from './table-owner.js';

/** A switch that waits for a plane takes no repair meanwhile, so the wait has an end. */
const maxSilenceMs = 30_000;
const pollMs = 50;

/** Keeps every plane's desired entries on the switches. */
@Injectable()
export class EntriesService {
  /** By plane name. */
  readonly receivers: Record<string, SyncReceiver> = {};

  constructor(nexts: NextsService, metrics: Metrics) {
    manifests.forEach((plane) => (this.receivers[plane.name] = new SyncReceiver(plane, nexts)));
    metrics.sampled(
      'fixp_fabric_wanted_entries',
      'Table entries that a plane wants.',
      ['plane'],
      () =>
        Object.entries(this.receivers).map(([plane, { owner }]) => [{ plane }, owner.desired.size]),
    );
  }

  configure(exchange: Exchange): void {
    manifests.forEach(({ name }) => this.receivers[name].owner.setEdges(edgesOf(exchange, name)));
  }

  attach(session: SwitchSession): void {
    Object.values(this.receivers).forEach(({ owner }) => owner.attach(session));
  }

  /** Resolves once a switch has the entries of every plane in use, but for planes that stay silent. */
  async drain(session: SwitchSession): Promise<void> {
    const owners = Object.values(this.receivers).map(({ owner }) => owner);
    const isAwaited = (owner: TableOwner): boolean =>
      owner.desired.edges.size > 0 && !owner.isComplete;
    const deadline = performance.now() + maxSilenceMs;
    while (session.open && owners.some(isAwaited) && performance.now() < deadline) {
      await delay(pollMs, undefined, { ref: false });
    }
    await Promise.all(owners.map((owner) => owner.drain(session.name)));
  }
}
