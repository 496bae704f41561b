import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { seesArchitecture } from '../access/scopes.js';
import { LookingGlassService } from '../planes/looking-glass.service.js';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { ownMatches } from './own-matches.js';

const maxMatches = 100;
const maxRoutesPerPlane = 20;

/** It asks the planes through the looking glass, and so shows a caller no more than that does. */
@Injectable()
export class SearchService {
  constructor(
    private readonly glass: LookingGlassService,
    private readonly planes: PlaneRegistry,
    private readonly revisions: RevisionsService,
  ) {}

  async search(text: string, call: PublicCall): Promise<v1.SearchMembersResponse> {
    const { exchange } = await this.revisions.latest();
    const planes = this.planes
      .inUse(exchange)
      .filter((name) => seesArchitecture(call.caller, name));
    const results = await Promise.allSettled(planes.map((name) => this.ask(name, text, call)));
    const found = [
      ...ownMatches(exchange, text, call.caller),
      ...results.flatMap((result) => (result.status === 'fulfilled' ? result.value : [])),
    ];
    const distinct = new Map(found.map((match) => [JSON.stringify(match), match]));
    return {
      matches: [...distinct.values()].slice(0, maxMatches),
      problems: results.flatMap((one) => (one.status === 'rejected' ? messageOf(one.reason) : [])),
    };
  }

  /** The routes that the text leads to, and those that start with it. */
  private async ask(
    architecture: string,
    text: string,
    call: PublicCall,
  ): Promise<v1.MemberMatch[]> {
    const listing = { architecture, startsWith: text, pageSize: maxRoutesPerPlane };
    const replies = await Promise.all(
      [
        (this.planes.named(architecture).isOwnDestination?.(text) ?? true)
          ? this.glass.resolve({ architecture, destination: text, fromMember: '' }, call)
          : Promise.resolve(undefined),
        this.glass.list(v1.ListGlassRoutesRequest.create(listing), call),
      ].map((reply) => reply.catch(unlessUnreadable)),
    );
    return replies
      .flatMap((reply) => reply?.routes ?? [])
      .filter(({ member }) => member !== '')
      .map(({ member, destination, port }) => ({
        member,
        kind: architecture,
        value: destination,
        port,
      }));
  }
}

/** Most texts mean nothing to most planes. */
function unlessUnreadable(error: unknown): undefined {
  if (error instanceof StatusError && error.code === status.INVALID_ARGUMENT) {
    return undefined;
  }
  throw error;
}
