import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { type Exchange, PeeringPolicy } from '@fixp/model';
import { parseDestination } from '@fixp/ndn/cofib';
import { manifest } from '@fixp/ndn/manifest';
import {
  encodeComponent,
  formatName,
  lookupBytes,
  type Name,
  nameBytes,
  writeLookup,
} from '@fixp/ndn/p4nf';
import { invalidField } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import { npcPortsOf } from '../edges/edge-config.js';
import { RouteBook } from '../routes/route-book.js';
import { Router } from '../routing/router.js';
import { describeRoute, checkMember } from './route-listing.js';

const tlv = { interest: 5, name: 7, nonce: 10 };

export interface Resolution extends Omit<v1.ResolveResponse, 'routes'> {
  routes: v1.NdnRoute[];
}

/** Says where an Interest would go, and why. */
@Injectable()
export class Resolver {
  constructor(
    private readonly book: RouteBook,
    private readonly router: Router,
  ) {}

  resolve({ destination, fromMember }: v1.ResolveRequest): Resolution {
    checkMember(this.book, fromMember);
    const exchange = this.book.requireLoaded();
    const name = readDestination(destination);
    const policy = new PeeringPolicy(exchange, manifest.name);
    const sample = this.sample(exchange, fromMember, name);
    let passedOver = '';
    for (const { prefix, value } of this.router.matches(name)) {
      const all = value.all.flatMap((claim) => {
        const routes = this.book.findPort(claim.port.id);
        return routes ? describeRoute(routes.port, { ...claim, prefix }) : [];
      });
      const accepted = all.filter(({ refusal }) => !refusal);
      const routes = accepted.filter(
        ({ member }) => !fromMember || policy.allows(fromMember, member),
      );
      const uri = formatName(prefix);
      if (routes.length > 0) {
        const place = this.router.cofib.isOnSwitch(prefix)
          ? 'the switch answers for it'
          : 'it is in the CFIB, so the plane is asked';
        const explanation = `${uri} is the longest usable prefix, and ${place}${passedOver}.`;
        return { routes, explanation, ...sample };
      }
      passedOver ||=
        accepted.length > 0
          ? `; ${fromMember} peers with no origin of ${uri}`
          : `; ${uri} is refused, as it is ${all.at(0)?.refusal}`;
    }
    return {
      routes: [],
      explanation: `No route leads to ${formatName(name)}${passedOver}.`,
      ...sample,
    };
  }

  /** What the member's NPC would hand to its switch for an Interest in the name. */
  private sample(
    exchange: Exchange,
    member: string,
    name: Name,
  ): Pick<Resolution, 'sampleFrame' | 'samplePort'> {
    const sender = this.book.ports.find(({ port }) => port.member === member);
    const npc = sender && npcPortsOf(exchange).get(sender.port.switch);
    if (!npc) {
      return { sampleFrame: Buffer.alloc(0), samplePort: '' };
    }
    const value =
      encodeComponent({ type: tlv.name, value: name }) +
      encodeComponent({ type: tlv.nonce, value: 'FIXP' });
    const interest = nameBytes(encodeComponent({ type: tlv.interest, value }));
    const sampleFrame = Buffer.concat([Buffer.alloc(lookupBytes), interest]);
    const header = { from: npc.id, member: sender.owner.member, token: 0 };
    writeLookup(sampleFrame, 0, header, nameBytes(name), 0, name.length);
    return { sampleFrame, samplePort: npc.name };
  }
}

function readDestination(destination: string): Name {
  try {
    return parseDestination(destination.trim());
  } catch (error) {
    throw invalidField('destination', `The destination cannot be read: ${messageOf(error)}`);
  }
}
