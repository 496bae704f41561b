import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { portName } from '@fixp/model';
import { notFound, pageOf, type PublicCall, Rpc, visibleMember } from '@fixp/plane-kit';
import { Bus, countersCall } from '@fixp/service-kit';
import { seesArchitecture } from '../access/scopes.js';
import { findMember } from '../members/lookup.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { withHelperTraffic } from './helper-traffic.js';

type Named<Count> = Omit<Count, 'port'> & { port: string; member: string };

/** The fabric's counters, with each port's member and without what the caller may not see. */
@Controller()
export class CountersController {
  constructor(
    private readonly bus: Bus,
    private readonly revisions: RevisionsService,
  ) {}

  @Rpc(v1.ExchangeServiceService.listCounters)
  async list(request: v1.ListCountersRequest, call: PublicCall): Promise<v1.ListCountersResponse> {
    const asked = visibleMember(call, request.member);
    const { exchange } = await this.revisions.latest();
    const only = asked === undefined ? undefined : findMember(exchange, asked).name;
    if (request.switch && !exchange.switches.some(({ name }) => name === request.switch)) {
      throw notFound(`There is no switch "${request.switch}"`);
    }
    const candidates = only
      ? exchange.ports.filter(({ member }) => member === only).map((port) => port.switch)
      : exchange.switches.map(({ name }) => name);
    const wanted = new Set(candidates.filter((name) => !request.switch || name === request.switch));
    const { items, nextPageToken } = pageOf(wanted, request, (name) => name);
    if (items.length === 0) {
      return { switches: [], nextPageToken };
    }
    const counters = await this.bus.request(countersCall, { switches: items });

    const owners = new Map(exchange.ports.map(({ name, member }) => [name, member]));
    const visible = <Count extends { port: number }>(name: string, all: Count[]): Named<Count>[] =>
      all.flatMap((count) => {
        const port = portName({ switch: name, number: count.port });
        const member = owners.get(port) ?? '';
        return only === undefined || member === only ? [{ ...count, port, member }] : [];
      });
    const complete = await Promise.all(
      counters.switches.map((one) => withHelperTraffic(this.bus, exchange, one)),
    );
    const switches = complete.map(({ name, writes, traffic, drops }) => ({
      name,
      writes: call.caller.role === 'member' ? 0n : writes,
      traffic: visible(name, traffic).filter((row) =>
        seesArchitecture(call.caller, row.architecture),
      ),
      drops: visible(name, drops),
    }));
    switches.sort((first, second) => (first.name < second.name ? -1 : 1));
    return { switches, nextPageToken };
  }
}
