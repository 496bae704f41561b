import { Global, Module, type Type } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { Manifest } from '@fixp/model';
import { runService } from '@fixp/service-kit';
import { AppliedRevision } from './applied-revision.js';
import { DesiredEntries } from './entries/desired-entries.js';
import { ControlWatch } from './leases/control-watch.js';
import { LeaseSweeper } from './leases/lease-sweeper.js';
import { Packets } from './packets.js';
import { PlaneServer } from './plane-server.js';
import { type Plane, RevisionsController } from './revisions.controller.js';
import { MANIFEST, PLANE } from './tokens.js';
import { TopologyFeed } from './topology/topology-feed.js';

export interface PlaneOptions {
  manifest: Manifest;
  /** The plane's feature modules. */
  imports: Type[];
  /** The provider in one of them that takes each revision. */
  plane: Type<Plane>;
}

/** Runs a plane as a service. Its modules are created once this replica is the leader. */
export function runPlane({ manifest, imports, plane }: PlaneOptions): Promise<void> {
  const kit = [ControlWatch, DesiredEntries, LeaseSweeper, Packets, TopologyFeed];
  const findPlane = (modules: ModuleRef) => (): Plane => modules.get(plane, { strict: false });

  @Global()
  @Module({
    imports,
    controllers: [RevisionsController],
    providers: [
      { provide: MANIFEST, useValue: manifest },
      { provide: PLANE, inject: [ModuleRef], useFactory: findPlane },
      AppliedRevision,
      PlaneServer,
      ...kit,
    ],
    exports: kit,
  })
  class PlaneModule {}

  const { name } = manifest;
  return runService({ name, module: PlaneModule, transport: PlaneServer, leader: true });
}
