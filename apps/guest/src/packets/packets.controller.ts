import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { OnPunt, type PublicCall, type PuntedFrame, Rpc } from '@fixp/plane-kit';
import { OwnerGuard } from '../guests/owner.guard.js';
import { PacketsService } from './packets.service.js';

@Controller()
export class PacketsController {
  constructor(private readonly packets: PacketsService) {}

  @OnPunt()
  punt(punted: PuntedFrame): void {
    this.packets.deliver(punted);
  }

  @Rpc(v1.GuestServiceService.receiveGuestPackets)
  receive(
    { ethertype }: v1.ReceiveGuestPacketsRequest,
    call: PublicCall,
  ): AsyncIterable<v1.ReceiveGuestPacketsResponse> {
    return this.packets.receive(ethertype, call);
  }

  @Rpc(v1.GuestServiceService.sendGuestPackets)
  @UseGuards(OwnerGuard)
  send(request: v1.SendGuestPacketsRequest): v1.SendGuestPacketsResponse {
    return this.packets.send(request);
  }
}
