import { Global, Module } from '@nestjs/common';
import type { Manifest } from '@fixp/model';
import type { ServiceOptions } from '@fixp/service-kit';
import { AccessModule } from './access/access.module.js';
import { CaptureModule } from './capture/capture.module.js';
import { ExchangeFilter } from './exchange.filter.js';
import { FrontDoor } from './front-door/front-door.js';
import { ExportsModule } from './exports/exports.module.js';
import { FrontDoorModule } from './front-door/front-door.module.js';
import { MembersModule } from './members/members.module.js';
import { PlaneRegistry } from './planes/plane-registry.js';
import { PlanesModule } from './planes/planes.module.js';
import { PrismaService } from './prisma.service.js';
import { RevisionsModule } from './revisions/revisions.module.js';
import { SearchModule } from './search/search.module.js';
import { Settings } from './settings.js';
import { StatusModule } from './status/status.module.js';
import { TraceModule } from './trace/trace.module.js';
import { TrafficModule } from './traffic/traffic.module.js';

export function exchangeService(manifests: readonly Manifest[], env = process.env): ServiceOptions {
  const shared = [
    { provide: Settings, useFactory: () => new Settings(env) },
    { provide: PlaneRegistry, useValue: new PlaneRegistry(manifests) },
    PrismaService,
  ];

  @Global()
  @Module({
    imports: [
      AccessModule,
      CaptureModule,
      FrontDoorModule,
      MembersModule,
      PlanesModule,
      RevisionsModule,
      SearchModule,
      StatusModule,
      ExportsModule,
      TraceModule,
      TrafficModule,
    ],
    providers: shared,
    exports: shared,
  })
  class ExchangeModule {}

  const application = { module: ExchangeModule, transport: FrontDoor, filter: ExchangeFilter };
  return { name: 'exchange', database: true, ...application };
}
