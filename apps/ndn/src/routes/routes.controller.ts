import { Controller, UseGuards } from '@nestjs/common';
import { status } from '@grpc/grpc-js';
import { v1 } from '@fixp/api';
import { type Name, parsePrefix } from '@fixp/ndn/p4nf';
import { invalidField, MemberGuard, Rpc } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { Verdict } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';
import type { Stored } from './port-routes.js';
import { refusedVerdicts } from './route-counts.js';
import { RouteListingService } from './route-listing.service.js';
import { RoutesService } from './routes.service.js';

const api = v1.NdnServiceService;
const maxPrefixes = 10_000;
const imported = { source: 'imported', face: '' } as const;

@Controller()
export class RoutesController {
  constructor(
    private readonly routes: RoutesService,
    private readonly listing: RouteListingService,
    private readonly table: RoutingTable,
  ) {}

  @Rpc(api.listNdnRoutes)
  @UseGuards(MemberGuard)
  list(request: v1.ListNdnRoutesRequest): Promise<v1.ListNdnRoutesResponse> {
    return this.listing.list(request);
  }

  @Rpc(api.getNdnFib)
  describeFib(): v1.GetNdnFibResponse {
    this.routes.requireLoaded();
    const count = (verdicts: Verdict[]): number =>
      this.routes.ports.reduce((sum, { counts }) => sum + counts.of(verdicts), 0);
    return {
      prefixes: this.table.cofib.size,
      cfibPrefixes: this.table.cofib.cfibSize,
      acceptedRoutes: count([Verdict.Accepted]),
      refusedRoutes: count(refusedVerdicts),
    };
  }

  @Rpc(api.withdrawNdnRoutes)
  async withdraw(request: v1.WithdrawNdnRoutesRequest): Promise<v1.WithdrawNdnRoutesResponse> {
    const routes = this.routes.port(request.port);
    return {
      withdrawn: await whenInstalled(routes.withdraw(imported, readPrefixes(request.prefixes))),
    };
  }

  @Rpc(api.importNdnRoutes)
  async import(request: v1.ImportNdnRoutesRequest): Promise<v1.ImportNdnRoutesResponse> {
    const routes = this.routes.port(request.port);
    const verdicts = await whenInstalled(routes.add(imported, readPrefixes(request.prefixes)));
    const count = (wanted: Verdict): number =>
      verdicts.filter((verdict) => verdict === wanted).length;
    return {
      accepted: count(Verdict.Accepted),
      notAllowed: count(Verdict.NotAllowed),
      overLimit: count(Verdict.OverLimit),
      room: Math.max(0, routes.port.settings.limit - routes.counts.towardLimit),
    };
  }
}

async function whenInstalled<Result>(storing: Promise<Stored<Result>>): Promise<Result> {
  const { result, published } = await storing;
  const problems = await published;
  if (problems.length > 0) {
    const message = `The change is stored, but the switches do not have all of it: ${problems.join('; ')}`;
    throw new StatusError(status.RESOURCE_EXHAUSTED, message);
  }
  return result;
}

function readPrefixes(uris: string[]): Name[] {
  if (uris.length > maxPrefixes) {
    throw invalidField(
      'prefixes',
      `A request may have at most ${maxPrefixes} prefixes; send several`,
    );
  }
  return uris.map((uri, index) => {
    try {
      return parsePrefix(uri);
    } catch (error) {
      const shown = JSON.stringify(uri.slice(0, 80));
      throw invalidField(`prefixes[${index}]`, `${shown} is not a prefix: ${messageOf(error)}`);
    }
  });
}
