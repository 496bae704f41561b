import { Controller, UseGuards } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { ArchitectureGuard } from '../access/architecture.guard.js';
import { LookingGlassService } from './looking-glass.service.js';

@Controller()
@UseGuards(ArchitectureGuard)
export class LookingGlassController {
  constructor(private readonly glass: LookingGlassService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest, call: PublicCall): Promise<v1.ListGlassRoutesResponse> {
    return this.glass.list(request, call);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(request: v1.ResolveRequest, call: PublicCall): Promise<v1.ResolveResponse> {
    return this.glass.resolve(request, call);
  }
}
