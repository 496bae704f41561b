import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { LeasesService } from './leases.service.js';
import { admittedPort, PortGuard } from './port.guard.js';

@Controller()
@UseGuards(PortGuard)
export class LeasesController {
  constructor(private readonly leases: LeasesService) {}

  @Rpc(v1.XiaServiceService.createXiaChallenge)
  challenge(_: v1.CreateXiaChallengeRequest, call: PublicCall): v1.CreateXiaChallengeResponse {
    return this.leases.challenge(admittedPort(call));
  }

  @Rpc(v1.XiaServiceService.announceXiaRoutes)
  announce(
    request: v1.AnnounceXiaRoutesRequest,
    call: PublicCall,
  ): Promise<v1.AnnounceXiaRoutesResponse> {
    return this.leases.announce(admittedPort(call), request);
  }

  @Rpc(v1.XiaServiceService.withdrawXiaRoutes)
  withdraw(
    { xids }: v1.WithdrawXiaRoutesRequest,
    call: PublicCall,
  ): Promise<v1.WithdrawXiaRoutesResponse> {
    return this.leases.withdraw(admittedPort(call), xids);
  }
}
