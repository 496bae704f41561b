import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import type { Machine } from '@fixp/hypercube/manifest';
import { splitMac } from '@fixp/hypercube/reuni';
import { MemberGuard, pageOf, type PublicCall, Rpc } from '@fixp/plane-kit';
import { MachinesService } from './machines.service.js';

const api = v1.HypercubeServiceService;

/** Who owns a port or a machine may change while a call waits, so the service checks that. */
@Controller()
export class MachinesController {
  constructor(private readonly machines: MachinesService) {}

  @Rpc(api.listHypercubeMachines)
  @UseGuards(MemberGuard)
  list(request: v1.ListHypercubeMachinesRequest): v1.ListHypercubeMachinesResponse {
    const machines = this.machines
      .all(request.member)
      .filter(({ cube }) => cube === (request.cube || cube));
    const page = pageOf(machines, request, ({ cube, mac, name }) => `${cube} ${mac} ${name}`);
    return { machines: page.items.map(describe), nextPageToken: page.nextPageToken };
  }

  @Rpc(api.addHypercubeMachine)
  async add(request: v1.AddHypercubeMachineRequest, call: PublicCall): Promise<MachineReply> {
    return { machine: describe(await this.machines.add(request, call)) };
  }

  @Rpc(api.moveHypercubeMachine)
  async move(request: v1.MoveHypercubeMachineRequest, call: PublicCall): Promise<MachineReply> {
    return { machine: describe(await this.machines.move(request, call)) };
  }

  @Rpc(api.removeHypercubeMachine)
  async remove({ name }: { name: string }, call: PublicCall): Promise<{ removed: boolean }> {
    return { removed: await this.machines.remove(name, call) };
  }
}

type MachineReply = v1.AddHypercubeMachineResponse & v1.MoveHypercubeMachineResponse;

function describe(machine: Machine): v1.HypercubeMachine {
  return { problem: '', ...machine, node: splitMac(machine.mac).node };
}
