import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type PublicCall, Rpc } from '@fixp/plane-kit';
import { allDropReasons } from '@fixp/trace';
import { TraceService } from './trace.service.js';

@Controller()
export class TraceController {
  constructor(private readonly traces: TraceService) {}

  @Rpc(v1.TraceServiceService.trace)
  trace(request: v1.TraceRequest, call: PublicCall): Promise<v1.TraceResponse> {
    return this.traces.trace(request, call);
  }

  @Rpc(v1.TraceServiceService.listDropReasons)
  listDropReasons(): v1.ListDropReasonsResponse {
    return { reasons: allDropReasons };
  }
}
