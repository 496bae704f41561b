import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { ethernetFrame } from '@fixp/frames';
import { type Caller, formatEthertype } from '@fixp/model';
import { glassPage, invalidField, type PublicCall, Rpc } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';
import type { Guest } from '../guests/guest.js';
import { GuestsService } from '../guests/guests.service.js';
import { matchesOf } from '../guests/match.js';
import { ownGuest, mayActOn } from '../guests/ownership.js';

const spelling = /^(0x[0-9a-f]{1,4}) +(?:mac +(\S+)|payload *((?:[0-9a-f]{2})*))$/i;
const nobodysMac = '00:00:00:00:00:00';

/** Shows flows as routes, written `0x1234 mac 02:00:00:00:00:01` or `0x1234 payload 0a0b`. */
@Controller()
export class LookingGlassController {
  constructor(private readonly guests: GuestsService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest, { caller }: PublicCall): v1.ListGlassRoutesResponse {
    return glassPage(this.routesFor(caller), request);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(
    { destination, fromMember }: v1.ResolveRequest,
    { caller }: PublicCall,
  ): Partial<v1.ResolveResponse> {
    const { ethertype, mac, payload } = readDestination(destination);
    const { site } = this.guests;
    const guest = this.guests.all().find((held) => held.ethertype === ethertype);
    if (caller.role === 'team') {
      ownGuest(caller, ethertype, guest);
    }
    const sender = site.portsOf(ethertype).find(({ member }) => member === fromMember);
    if (fromMember && !sender) {
      return { explanation: `${fromMember} has not opted in to ${formatEthertype(ethertype)}.` };
    }
    const frame = ethernetFrame(mac, sender?.mac ?? nobodysMac, ethertype, payload);
    const sample = sender && { sampleFrame: frame, samplePort: sender.name };
    const match = matchesOf(frame).find((candidate) => guest?.flows.has(candidate));
    if (!guest || !match) {
      const fate = guest?.dropMisses ? 'it is dropped' : 'it goes to the controller';
      return {
        ...sample,
        explanation: guest
          ? `No flow of ${guest.name} matches, so ${fate}.`
          : 'Nobody has claimed that ethertype.',
      };
    }
    const routes = this.routesOf(guest, match).filter(
      ({ member }) => !sender || site.policyOf(ethertype).allows(sender.member, member),
    );
    return {
      ...sample,
      routes,
      explanation: `${guest.name}'s flow on ${match} leads to ${routes.length} of the ports that can be reached.`,
    };
  }

  /** Every guest's controller has the same team role, so each is shown only its own flows. */
  private *routesFor(caller: Caller): Generator<v1.GlassRoute> {
    for (const guest of this.guests
      .all()
      .filter((held) => caller.role !== 'team' || mayActOn(caller, held))) {
      for (const match of guest.flows.keys()) {
        yield* this.routesOf(guest, match);
      }
    }
  }

  private routesOf({ ethertype, name, flows }: Guest, match: string): v1.GlassRoute[] {
    return this.guests.site.portsAmong(ethertype, flows.get(match) ?? []).map((port) =>
      v1.GlassRoute.create({
        destination: `${formatEthertype(ethertype)} ${match}`.trim(),
        member: port.member,
        port: port.name,
        origin: 'controller',
        state: v1.GlassRouteState.GLASS_ROUTE_STATE_ACCEPTED,
        detail: name,
      }),
    );
  }
}

function readDestination(text: string): { ethertype: number; mac: string; payload: Buffer } {
  const [, ethertype, mac = nobodysMac, payload = ''] = spelling.exec(text.trim()) ?? [];
  try {
    parseMac(ethertype === undefined ? '' : mac);
  } catch {
    throw invalidField(
      'destination',
      'Write it as "0x1234 mac 02:00:00:00:00:01" or "0x1234 payload 0a0b"',
    );
  }
  return { ethertype: Number(ethertype), mac, payload: Buffer.from(payload, 'hex') };
}
