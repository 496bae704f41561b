import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { ArchitectureGuard } from '../access/architecture.guard.js';
import { LookingGlassService, maySeeSample } from './looking-glass.service.js';

@Controller()
@UseGuards(ArchitectureGuard)
export class LookingGlassController {
  constructor(private readonly glass: LookingGlassService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest, call: PublicCall): Promise<v1.ListGlassRoutesResponse> {
    return this.glass.list(request, call);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  async resolve(request: v1.ResolveRequest, call: PublicCall): Promise<v1.ResolveResponse> {
    const reply = await this.glass.resolve(request, call);
    return maySeeSample(call.caller, reply) ? reply : { ...reply, sampleFrame: Buffer.alloc(0) };
  }
}
