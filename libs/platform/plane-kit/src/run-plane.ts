import { Module, type Provider, type Type } from '@nestjs/common';
import type { Manifest } from '@fixp/model';
import { runService } from '@fixp/service-kit';
import { PublicCalls } from './calls/public-calls.js';
import { ControlWatch } from './control-watch.js';
import { Packets } from './packets.js';
import { type Plane, PlaneHost } from './plane-host.js';
import { MANIFEST, PLANE } from './tokens.js';
import { TopologyFeed } from './topology-feed.js';
import { DesiredEntries } from './entries/desired-entries.js';

export interface PlaneOptions {
  manifest: Manifest;
  plane: Type<Plane>;
  /** The plane's other NestJS providers. */
  providers?: Provider[];
}

/** Runs a plane as a service. Its providers are created once this replica is the leader. */
export function runPlane({ manifest, plane, providers = [] }: PlaneOptions): Promise<void> {
  @Module({
    providers: [
      { provide: MANIFEST, useValue: manifest },
      { provide: PLANE, useExisting: plane },
      plane,
      ControlWatch,
      Packets,
      PlaneHost,
      PublicCalls,
      TopologyFeed,
      DesiredEntries,
      ...providers,
    ],
  })
  class PlaneModule {}

  return runService({ name: manifest.name, module: PlaneModule, database: true, leader: true });
}
