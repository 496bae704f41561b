import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { glassPage, Rpc, whenReady } from '@fixp/plane-kit';
import { LanService } from './lan.service.js';
import { resolve, routesOf } from './looking-glass.js';

@Controller()
export class LanController {
  constructor(private readonly lan: LanService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    return glassPage(routesOf(whenReady(this.lan.current).hosts), request);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(request: v1.ResolveRequest): Partial<v1.ResolveResponse> {
    const { hosts, policy } = whenReady(this.lan.current);
    return resolve(hosts, policy, request);
  }
}
