import { Controller, UseGuards } from '@nestjs/common';
import { type busV1, v1 } from '@fixp/api';
import { helloTopic, localInTopic } from '@fixp/ndn/bus';
import { MemberGuard, pageOf, Rpc } from '@fixp/plane-kit';
import { BusEvent } from '@fixp/service-kit/nest';
import { RoutesService } from '../routes/routes.service.js';
import { NdvrService } from './ndvr.service.js';

@Controller()
export class NdvrController {
  constructor(
    private readonly ndvr: NdvrService,
    private readonly routes: RoutesService,
  ) {}

  @Rpc(v1.NdvrServiceService.listNdvrNeighbors)
  @UseGuards(MemberGuard)
  list(request: v1.ListNdvrNeighborsRequest): v1.ListNdvrNeighborsResponse {
    const { member } = request;
    this.routes.checkMember(member);
    const { items, nextPageToken } = pageOf(this.ndvr.neighbors(member), request, (neighbor) =>
      [neighbor.member, neighbor.port, neighbor.router, neighbor.face].join('\n'),
    );
    return { neighbors: items, nextPageToken };
  }

  @BusEvent(localInTopic)
  receive(packet: busV1.NdnLocalPacket): void {
    this.ndvr.receive(packet);
  }

  @BusEvent(helloTopic)
  npcHello(hello: busV1.NdnHello): void {
    this.ndvr.grace.confirm(hello.switch);
  }
}
