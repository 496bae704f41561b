import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type Caller, formatEthertype } from '@fixp/model';
import { pageOf, type PublicCall, Rpc } from '@fixp/plane-kit';
import { type Guest, isLinkScope } from './guest.js';
import { GuestsService } from './guests.service.js';
import { parseMatch } from './match.js';
import { OwnerGuard } from './owner.guard.js';
import { mayActOn } from './ownership.js';

const api = v1.GuestServiceService;

/** Claims and flows. A change checks its owner in the service, where no other can overtake it. */
@Controller()
export class GuestsController {
  constructor(private readonly guests: GuestsService) {}

  @Rpc(api.claimGuest)
  async claim(
    request: v1.ClaimGuestRequest,
    { caller }: PublicCall,
  ): Promise<v1.ClaimGuestResponse> {
    return { guest: this.describe(await this.guests.claim(request, caller), caller) };
  }

  @Rpc(api.renewGuest)
  async renew(
    request: v1.RenewGuestRequest,
    { caller }: PublicCall,
  ): Promise<v1.RenewGuestResponse> {
    return { guest: this.describe(await this.guests.renew(request.ethertype, caller), caller) };
  }

  @Rpc(api.releaseGuest)
  async release({ ethertype }: v1.ReleaseGuestRequest, { caller }: PublicCall): Promise<object> {
    await this.guests.release(ethertype, caller);
    return {};
  }

  @Rpc(api.writeGuestFlows)
  writeFlows(request: v1.WriteGuestFlowsRequest, call: PublicCall): Promise<{ revision: number }> {
    return this.guests.writeFlows(request, call.caller);
  }

  @Rpc(api.listGuests)
  list(request: v1.ListGuestsRequest, { caller }: PublicCall): v1.ListGuestsResponse {
    const page = pageOf(this.guests.all(), request, ({ ethertype }) => formatEthertype(ethertype));
    const guests = page.items.map((guest) => this.describe(guest, caller));
    return { guests, nextPageToken: page.nextPageToken };
  }

  @Rpc(api.listGuestPorts)
  @UseGuards(OwnerGuard)
  listPorts(request: v1.ListGuestPortsRequest): v1.ListGuestPortsResponse {
    const ports = this.guests.site.portsOf(request.ethertype);
    const { items, nextPageToken } = pageOf(ports, request, ({ name }) => name);
    return { ports: items.map((port) => v1.GuestPort.fromPartial(port)), nextPageToken };
  }

  @Rpc(api.listGuestFlows)
  listFlows(request: v1.ListGuestFlowsRequest, { caller }: PublicCall): v1.ListGuestFlowsResponse {
    const { ethertype, flows, revision } = this.guests.ownedBy(caller, request.ethertype);
    const { items, nextPageToken } = pageOf(flows, request, ([match]) => match);
    const namesOf = (ids: number[]): string[] =>
      this.guests.site.portsAmong(ethertype, ids).map(({ name }) => name);
    return {
      flows: items.map(([match, ids]) => ({
        match: parseMatch(match),
        ports: isLinkScope(ids) ? [] : namesOf(ids),
        linkScope: isLinkScope(ids) || undefined,
      })),
      nextPageToken,
      revision,
    };
  }

  private describe(guest: Guest, caller: Caller): v1.Guest {
    return v1.Guest.fromPartial({
      ...guest,
      owner: mayActOn(caller, guest) ? guest.owner : '',
      secondsLeft: Math.max(0, Math.ceil((this.guests.endOf(guest) - Date.now()) / 1000)),
      flowCount: guest.flows.size,
    });
  }
}
