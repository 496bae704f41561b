import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { glassPage, OnPunt, type PuntedFrame, Rpc, whenReady } from '@fixp/plane-kit';
import { LanService } from './lan.service.js';
import { claimedLinkLocal } from './link-locals.js';
import { resolve, routesOf } from './looking-glass.js';

@Controller()
export class LanController {
  constructor(private readonly lan: LanService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    return glassPage(routesOf([...whenReady(this.lan.current).neighbours.values()]), request);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(request: v1.ResolveRequest): Partial<v1.ResolveResponse> {
    return resolve(whenReady(this.lan.current), request);
  }

  @OnPunt()
  async learn({ port, frame }: PuntedFrame): Promise<void> {
    const address = claimedLinkLocal(frame);
    if (address) {
      await this.lan.claim(port, address);
    }
  }
}
