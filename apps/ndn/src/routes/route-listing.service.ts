import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { v1 } from '@fixp/api';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { invalidField, pageFrom, readPageRequest } from '@fixp/plane-kit';
import { reasonFor } from '../routing/port-rules.js';
import { type Route, type RouteKey, type Source, Verdict } from '../routing/route.js';
import type { NdnPort, PortRoutes } from './port-routes.js';
import { refusedVerdicts } from './route-counts.js';
import { type RouteFilter, RoutesRepository } from './routes.repository.js';
import { RoutesService } from './routes.service.js';

const printable = /^[ -~]*$/;
const ascii = z.string().regex(printable);
/** A page token names the last route of its page: its port's order, then its key. */
const cursorSchema = z.tuple([z.string(), z.string(), ascii, ascii]);

/** Pages through the stored routes. A page costs the same however many routes there are. */
@Injectable()
export class RouteListingService {
  constructor(
    private readonly routes: RoutesService,
    private readonly repository: RoutesRepository,
  ) {}

  async list(request: v1.ListNdnRoutesRequest): Promise<v1.ListNdnRoutesResponse> {
    const { member, refused, startsWith } = request;
    this.routes.checkMember(member);
    const { size, after: token } = readPageRequest(request);
    const cursor = token === undefined ? undefined : parseCursor(token);
    const verdicts = [
      ...(refused ? [] : [Verdict.Accepted]),
      ...(refused === false ? [] : refusedVerdicts),
    ];
    const ports = this.routes.ports
      .filter(({ port }) => !member || port.member === member)
      .filter(({ counts, untrusted }) => counts.of(verdicts) + untrusted.length > 0)
      .filter((routes) => printable.test(startsWith) && orderOf(routes) >= (cursor?.order ?? ''))
      .sort((first, second) => (orderOf(first) < orderOf(second) ? -1 : 1));

    // One route more than the page tells whether there is another page.
    const found: [PortRoutes, Route][] = [];
    for (const routes of ports) {
      const after = orderOf(routes) === cursor?.order ? cursor.after : undefined;
      const filter = { verdicts, startsWith, after };
      const room = size + 1 - found.length;
      const stored = await this.repository.page(routes.owner.port, filter, room);
      for (const route of withUntrusted(stored, routes.untrusted, filter).slice(0, room)) {
        found.push([routes, route]);
      }
      if (found.length > size) {
        break;
      }
    }
    const { items, nextPageToken } = pageFrom(found, size, (item) => cursorOf(...item));
    return { routes: items.map(([{ port }, route]) => describeRoute(port, route)), nextPageToken };
  }
}

export function describeRoute(port: NdnPort, route: Route): v1.NdnRoute {
  return {
    prefix: formatName(route.prefix),
    member: port.member,
    port: port.name,
    origin: route.source,
    face: route.face || (port.settings.remote ?? ''),
    refusal: route.reason ?? reasonFor(route.verdict, port.settings),
    expiresAt: route.expiresAt?.toISOString() ?? '',
  };
}

/** Merges the unstored routes that pass a filter into a page, in the repository's order. */
function withUntrusted(page: Route[], untrusted: Route[], filter: RouteFilter): Route[] {
  const { verdicts, startsWith = '', after } = filter;
  const keyOf = ({ prefix, source, face }: RouteKey): string =>
    `${formatName(prefix)}\n${source}\n${face}`;
  const passing = untrusted
    .filter((route) => verdicts?.includes(route.verdict) && keyOf(route).startsWith(startsWith))
    .filter((route) => !after || keyOf(route) > keyOf(after));
  return passing.length === 0
    ? page
    : [...page, ...passing].sort((first, second) => (keyOf(first) < keyOf(second) ? -1 : 1));
}

function orderOf({ port }: PortRoutes): string {
  return `${port.member}\n${port.switch}\n${String(port.number).padStart(3, '0')}`;
}

function cursorOf(routes: PortRoutes, { prefix, source, face }: RouteKey): string {
  return JSON.stringify([orderOf(routes), formatName(prefix), source, face]);
}

function parseCursor(token: string): { order: string; after: RouteKey } {
  try {
    const [order, uri, source, face] = cursorSchema.parse(JSON.parse(token));
    return { order, after: { prefix: parseName(uri), source: source as Source, face } };
  } catch {
    throw invalidField('page_token', 'The page token is not one that this list gave');
  }
}
