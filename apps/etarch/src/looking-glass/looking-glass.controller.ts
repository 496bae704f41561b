import { Controller } from '@nestjs/common';
import { type Sparse, v1 } from '@fixp/api';
import { glassPage, Rpc } from '@fixp/plane-kit';
import { DirectoryService } from '../directory/directory.service.js';
import { glassRoutes, resolve } from './looking-glass.js';

@Controller()
export class LookingGlassController {
  constructor(private readonly dtsa: DirectoryService) {}

  @Rpc(v1.LookingGlassServiceService.listGlassRoutes)
  list(request: v1.ListGlassRoutesRequest): v1.ListGlassRoutesResponse {
    return glassPage(glassRoutes(this.dtsa, request.startsWith, request.member), request);
  }

  @Rpc(v1.LookingGlassServiceService.resolve)
  resolve(request: v1.ResolveRequest): Sparse<v1.ResolveResponse> {
    return resolve(this.dtsa, request);
  }
}
