import { Injectable } from '@nestjs/common';
import { edgesOf, type Exchange } from '@fixp/model';
import { manifests } from '@fixp/manifests';
import { Metrics } from '@fixp/service-kit';
import { NextsService } from '../paths/nexts.service.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SyncReceiver } from './sync-receiver.js';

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
}
