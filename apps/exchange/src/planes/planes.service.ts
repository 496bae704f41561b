import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { AnyMethod, busV1 } from '@fixp/api';
import { forwardTimeoutMs, forwardedCall, type PublicCall } from '@fixp/plane-kit';
import { Bus, StatusError } from '@fixp/service-kit';
import { RevisionsService } from '../revisions/revisions.service.js';
import { PlaneRegistry } from './plane-registry.js';

/** Passes calls on to a plane over the bus, with the caller's identity. */
@Injectable()
export class PlanesService {
  constructor(
    private readonly bus: Bus,
    private readonly planes: PlaneRegistry,
    private readonly revisions: RevisionsService,
  ) {}

  async request<Reply extends object>(
    plane: string,
    method: AnyMethod,
    request: unknown,
    call: PublicCall,
  ): Promise<Reply> {
    // A write is followed to its end even if the caller leaves, so that its result is audited.
    const options = { timeoutMs: forwardTimeoutMs };
    const reply = await this.bus
      .request(forwardedCall(plane, method), envelope(method, request, call), options)
      .catch((error: unknown) => this.explainUnavailable(plane, error));
    return reply as Reply;
  }

  async *stream(
    plane: string,
    method: AnyMethod,
    request: unknown,
    call: PublicCall,
  ): AsyncIterable<object> {
    try {
      const forwarded = envelope(method, request, call);
      yield* this.bus.stream(forwardedCall(plane, method), forwarded, call.signal);
    } catch (error) {
      this.explainUnavailable(plane, error);
    }
  }

  private explainUnavailable(plane: string, error: unknown): never {
    if (!(error instanceof StatusError) || error.code !== status.UNAVAILABLE) {
      throw error;
    }
    const { title } = this.planes.named(plane);
    throw new StatusError(
      status.UNAVAILABLE,
      this.planes.inUse(this.revisions.current.exchange).includes(plane)
        ? `The ${title} plane is not available: ${error.message}`
        : `No port uses the ${title} plane, so it is not running. Enable it on a port, or start with "fixp up --planes ${plane}".`,
    );
  }
}

function envelope(method: AnyMethod, request: unknown, call: PublicCall): busV1.ForwardedCall {
  return { ...call.caller, request: method.requestSerialize(request) };
}
