import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { closeFaceCall, lookupCall, registerCall, unregisterCall } from '@fixp/ndn/bus';
import { type Name, nameFromBytes, prefixProblem } from '@fixp/ndn/p4nf';
import { Bus, StatusError } from '@fixp/service-kit';
import { NdnMetrics } from '../metrics.js';
import type { PortRoutes } from '../routes/port-routes.js';
import { Registrations } from '../routes/registrations.js';
import { RouteBook } from '../routes/route-book.js';
import { reasonFor } from '../routing/port-rules.js';
import { Router } from '../routing/router.js';
import { NpcFeeds } from './npc-feeds.js';

const faceName = /^[ -~]{0,200}$/;

/** Answers the NPCs: registrations, and the slow path. */
@Injectable()
export class NpcCalls {
  constructor(
    bus: Bus,
    private readonly metrics: NdnMetrics,
    private readonly npcs: NpcFeeds,
    private readonly registrations: Registrations,
    private readonly book: RouteBook,
    private readonly router: Router,
  ) {
    bus.serve(lookupCall, (request) => this.lookUp(request));
    bus.serve(registerCall, (request) => this.register(request));
    bus.serve(unregisterCall, async (request) => {
      await registrations.unregister(...this.read(request));
      return { refusal: '' };
    });
    bus.serve(closeFaceCall, async ({ port, face }) => {
      // The routes of a port that has gone went with it.
      const routes = book.findPort(port);
      await (routes && registrations.unregister(routes, face));
      return { refusal: '' };
    });
  }

  private lookUp({ name, below }: busV1.NdnLookup): busV1.NdnLookupReply {
    this.book.requireLoaded();
    this.metrics.slowPathLookups.inc();
    const match = this.router.longestMatch(nameFromBytes(name), below);
    return {
      matched: match?.length ?? 0,
      edges: match?.edges.flatMap((edge) => this.npcs.edgeIdOf(edge) ?? []) ?? [],
    };
  }

  private async register(request: busV1.NdnRegistration): Promise<busV1.NdnRegistrationReply> {
    const [routes, face, prefix] = this.read(request);
    const verdict = await this.registrations.register(routes, face, prefix, request.lifetimeMs);
    const refusal = reasonFor(verdict, routes.port.settings);
    this.metrics.registrations.inc({ outcome: refusal ? 'refused' : 'accepted' });
    return { refusal };
  }

  private read(request: busV1.NdnRegistration): [PortRoutes, string, Name] {
    const { port = 0, face = '' } = request.face ?? {};
    const prefix = nameFromBytes(request.prefix);
    const problem = faceName.test(face) ? prefixProblem(prefix) : 'its face has an invalid name';
    if (problem) {
      throw new StatusError(status.INVALID_ARGUMENT, `The prefix cannot be a route: ${problem}`);
    }
    return [this.book.port(port), face, prefix];
  }
}
