import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { AnyMethod, busV1 } from '@fixp/api';
import { forwardTimeoutMs, forwardedCall, type PublicCall } from '@fixp/plane-kit';
import { Bus, StatusError } from '@fixp/service-kit';
import { FrontDoor } from '../front-door/front-door.js';
import { RevisionStore } from '../revisions/revision-store.js';
import { Planes } from './planes.js';

/** Passes the methods in each manifest on to its plane, with the caller's identity. */
@Injectable()
export class PlaneCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly bus: Bus,
    private readonly planes: Planes,
    private readonly store: RevisionStore,
  ) {
    for (const { plane, definition } of frontDoor.methods.values()) {
      if (plane !== undefined) {
        frontDoor.serveMethod(definition, (request, call) =>
          definition.responseStream
            ? this.stream(plane, definition, request, call)
            : this.request(plane, definition, request, call),
        );
      }
    }
  }

  async request<Reply extends object>(
    plane: string,
    method: AnyMethod,
    request: unknown,
    call: PublicCall,
  ): Promise<Reply> {
    // A write is followed to its end even if the caller leaves, so that its result is audited.
    const reply = await this.bus
      .request(forwardedCall(plane, method), envelope(method, request, call), {
        timeoutMs: forwardTimeoutMs,
      })
      .catch((error: unknown) => this.explain(plane, error));
    return reply as Reply;
  }

  private async *stream(
    plane: string,
    method: AnyMethod,
    request: unknown,
    call: PublicCall,
  ): AsyncIterable<object> {
    try {
      const forwarded = envelope(method, request, call);
      yield* this.bus.stream(forwardedCall(plane, method), forwarded, call.signal);
    } catch (error) {
      this.explain(plane, error);
    }
  }

  private explain(plane: string, error: unknown): never {
    if (!(error instanceof StatusError) || error.code !== status.UNAVAILABLE) {
      throw error;
    }
    const { title } = this.planes.named(plane);
    throw new StatusError(
      status.UNAVAILABLE,
      this.planes.inUse(this.store.current.exchange).includes(plane)
        ? `The ${title} plane is not available: ${error.message}`
        : `No port uses the ${title} plane, so it is not running. Enable it on a port, or start with "fixp up --planes ${plane}".`,
    );
  }
}

function envelope(method: AnyMethod, request: unknown, call: PublicCall): busV1.ForwardedCall {
  return { ...call.caller, request: method.requestSerialize(request) };
}
