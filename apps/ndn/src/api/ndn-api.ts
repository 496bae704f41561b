import { Injectable } from '@nestjs/common';
import { status } from '@grpc/grpc-js';
import { v1 } from '@fixp/api';
import { type Name, parsePrefix } from '@fixp/ndn/p4nf';
import { invalidField, PublicCalls, visibleMember } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { Stored } from '../routes/port-routes.js';
import { RouteBook } from '../routes/route-book.js';
import { refusedVerdicts } from '../routes/route-counts.js';
import { Verdict } from '../routing/route.js';
import { Router } from '../routing/router.js';
import { RouteListing } from './route-listing.js';

const maxPrefixes = 10_000;
const imported = { source: 'imported', face: '' } as const;

/** `NdnService`. */
@Injectable()
export class NdnApi {
  constructor(
    calls: PublicCalls,
    private readonly book: RouteBook,
    listing: RouteListing,
    private readonly router: Router,
  ) {
    calls.serve(v1.NdnServiceService, {
      getNdnFib: () => this.describeFib(),
      listNdnRoutes: (request, call) =>
        listing.list({ ...request, member: visibleMember(call, request.member) ?? '' }),
      importNdnRoutes: (request) => this.import(request),
      withdrawNdnRoutes: async ({ port, prefixes }) => ({
        withdrawn: await inForce(book.port(port).withdraw(imported, readPrefixes(prefixes))),
      }),
    });
  }

  private describeFib(): v1.GetNdnFibResponse {
    this.book.requireLoaded();
    const count = (verdicts: Verdict[]): number =>
      this.book.ports.reduce((sum, { counts }) => sum + counts.of(verdicts), 0);
    return {
      prefixes: this.router.cofib.size,
      cfibPrefixes: this.router.cofib.cfibSize,
      acceptedRoutes: count([Verdict.Accepted]),
      refusedRoutes: count(refusedVerdicts),
    };
  }

  private async import({
    port,
    prefixes,
  }: v1.ImportNdnRoutesRequest): Promise<v1.ImportNdnRoutesResponse> {
    const routes = this.book.port(port);
    const verdicts = await inForce(routes.offer(imported, readPrefixes(prefixes)));
    const count = (wanted: Verdict): number =>
      verdicts.filter((verdict) => verdict === wanted).length;
    return {
      accepted: count(Verdict.Accepted),
      notAllowed: count(Verdict.NotAllowed),
      overLimit: count(Verdict.OverLimit),
      room: Math.max(0, routes.port.settings.limit - routes.counts.held),
    };
  }
}

async function inForce<Result>(storing: Promise<Stored<Result>>): Promise<Result> {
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
