import { status } from '@grpc/grpc-js';
import { Controller } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import {
  closeFaceCall,
  lookupCall,
  portRoutesCall,
  registerCall,
  unregisterCall,
} from '@fixp/ndn/bus';
import { nameFromBytes, prefixProblem } from '@fixp/ndn/p4nf';
import { StatusError } from '@fixp/service-kit';
import { BusCall } from '@fixp/service-kit/nest';
import { EdgesService } from '../edges/edges.service.js';
import { reasonFor } from '../routing/port-rules.js';
import type { RouteKey } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';
import { listAsNfd } from './nfd-listing.js';
import type { PortRoutes } from './port-routes.js';
import { RegistrationsService } from './registrations.service.js';
import { RoutesMetrics } from './routes.metrics.js';
import { RoutesService } from './routes.service.js';

const faceName = /^[ -~]{0,200}$/;

/** Answers the NPCs: registrations, and the slow path. */
@Controller()
export class NpcController {
  constructor(
    private readonly metrics: RoutesMetrics,
    private readonly edges: EdgesService,
    private readonly registrations: RegistrationsService,
    private readonly routes: RoutesService,
    private readonly table: RoutingTable,
  ) {}

  @BusCall(lookupCall)
  lookUp({ name, below }: busV1.NdnLookup): busV1.NdnLookupReply {
    this.routes.requireLoaded();
    this.metrics.slowPathLookups.inc();
    const match = this.table.longestMatch(nameFromBytes(name), below);
    return {
      matched: match?.length ?? 0,
      edges: match?.edges.flatMap((edge) => this.edges.edgeIdOf(edge) ?? []) ?? [],
    };
  }

  @BusCall(registerCall)
  async register(request: busV1.NdnRegistration): Promise<busV1.NdnRegistrationReply> {
    const [routes, route] = this.read(request);
    const verdict = await this.registrations.register(routes, route, request);
    const refusal = reasonFor(verdict, routes.port.settings);
    this.metrics.registrations.inc({ outcome: refusal ? 'refused' : 'accepted' });
    return { refusal };
  }

  @BusCall(unregisterCall)
  async unregister(request: busV1.NdnRegistration): Promise<busV1.NdnRegistrationReply> {
    await this.registrations.unregister(...this.read(request), request.origin);
    return { refusal: '' };
  }

  @BusCall(closeFaceCall)
  async closeFace({ port, face }: busV1.NdnFace): Promise<busV1.NdnRegistrationReply> {
    // The routes of a removed port are kept as they were. The NPC checks their faces if it returns.
    const routes = this.routes.findPort(port);
    await (routes && this.registrations.closeFace(routes, face));
    return { refusal: '' };
  }

  @BusCall(portRoutesCall)
  portRoutes({ port }: busV1.NdnFace): busV1.NdnPortRoutes {
    return { routes: listAsNfd(this.routes.port(port)) };
  }

  private read(request: busV1.NdnRegistration): [PortRoutes, RouteKey] {
    const { port = 0, face = '' } = request.face ?? {};
    const prefix = nameFromBytes(request.prefix);
    const problem = faceName.test(face) ? prefixProblem(prefix) : 'its face has an invalid name';
    if (problem) {
      throw new StatusError(status.INVALID_ARGUMENT, `The prefix cannot be a route: ${problem}`);
    }
    return [this.routes.port(port), { source: 'registered', face, prefix }];
  }
}
