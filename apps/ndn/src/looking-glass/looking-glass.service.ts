import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { type Caller, type Exchange, PeeringPolicy, sectionOf } from '@fixp/model';
import { adapBytes, PinnedPrefixes, pinnedPrefixesOf, writeAdap } from '@fixp/ndn/adap';
import { parseDestination } from '@fixp/ndn/cofib';
import { manifest } from '@fixp/ndn/manifest';
import { formatName, lookupBytes, type Name, nameBytes, writeLookup } from '@fixp/ndn/p4nf';
import { encodeInterest, spanOf } from '@fixp/ndn/wire';
import { actsFor, invalidField } from '@fixp/plane-kit';
import { messageOf } from '@fixp/util';
import { npcPortsOf } from '../edges/edge-config.js';
import { describeRoute } from '../routes/route-listing.service.js';
import { PinsService } from '../pins/pins.service.js';
import { RoutesService } from '../routes/routes.service.js';
import { Verdict } from '../routing/route.js';
import { RoutingTable } from '../routing/routing-table.js';

const ethernetBytes = 14;
const sampleNonce = Buffer.from('FIXP').readUInt32BE();

export interface Resolution extends Omit<v1.ResolveResponse, 'routes'> {
  routes: v1.NdnRoute[];
}

/** Says where an Interest would go, and why. */
@Injectable()
export class LookingGlassService {
  constructor(
    private readonly pins: PinsService,
    private readonly routes: RoutesService,
    private readonly table: RoutingTable,
  ) {}

  resolve({ destination, fromMember }: v1.ResolveRequest, caller: Caller): Resolution {
    this.routes.checkMember(fromMember);
    const exchange = this.routes.requireLoaded();
    const name = readDestination(destination);
    const policy = new PeeringPolicy(exchange, manifest.name);
    const sample = this.sample(exchange, fromMember, name);
    let passedOver = '';
    for (const { prefix, value } of this.table.matches(name)) {
      const all = value.all.flatMap((route) => {
        const routes = this.routes.findPort(route.port.id);
        const isVisible =
          routes && (route.verdict === Verdict.Accepted || actsFor(caller, routes.port));
        return isVisible ? describeRoute(routes.port, { ...route, prefix }) : [];
      });
      if (all.length === 0) {
        continue;
      }
      const accepted = all.filter(({ refusal }) => !refusal);
      const routes = accepted.filter(
        ({ member }) => !fromMember || policy.allows(fromMember, member),
      );
      const uri = formatName(prefix);
      if (routes.length > 0) {
        const place = this.table.cofib.isOnSwitch(prefix)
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
    const sender = this.routes.ports.find(({ port }) => port.member === member);
    const npc = sender && npcPortsOf(exchange).get(sender.port.switch);
    if (!npc) {
      return { sampleFrame: Buffer.alloc(0), samplePort: '' };
    }
    const interest = encodeInterest({ name, nonce: sampleNonce });
    const lookup = Buffer.alloc(lookupBytes);
    const id = exchange.members.find(({ name }) => name === member)?.id ?? 0;
    const header = { from: npc.id, member: id, token: 0 };
    writeLookup(lookup, 0, header, nameBytes(name), 0, name.length);
    const adap = Buffer.alloc(sectionOf(exchange, manifest)?.core === 'adap' ? adapBytes : 0);
    if (adap.length > 0) {
      const pinned = new PinnedPrefixes(pinnedPrefixesOf(this.pins.all));
      writeAdap(adap, 0, spanOf(interest), false, pinned);
    }
    const [ethernet, p4nf] = [lookup.subarray(0, ethernetBytes), lookup.subarray(ethernetBytes)];
    return { sampleFrame: Buffer.concat([ethernet, adap, p4nf, interest]), samplePort: npc.name };
  }
}

function readDestination(destination: string): Name {
  try {
    return parseDestination(destination.trim());
  } catch (error) {
    throw invalidField('destination', `The destination cannot be read: ${messageOf(error)}`);
  }
}
