import { Inject, Injectable } from '@nestjs/common';
import { v1, type AnyMethod, type busV1 } from '@fixp/api';
import type { Manifest, Role } from '@fixp/model';
import { Bus } from '@fixp/service-kit';
import { MANIFEST } from '../tokens.js';
import { forwardTimeoutMs, forwardedCall } from './forwarded-call.js';
import type { Handlers, PublicCall } from './handlers.js';

type Handler = (request: unknown, call: PublicCall) => unknown;

/** A plane's side of the front door. Throw a `StatusError` to fail a call. */
@Injectable()
export class PublicCalls {
  constructor(
    private readonly bus: Bus,
    @Inject(MANIFEST) private readonly manifest: Manifest,
  ) {}

  /** Answers methods of a service that the manifest lists. Several providers may share one. */
  serve<Definition extends object>(
    definition: Definition,
    handlers: Partial<Handlers<Definition>>,
  ): void {
    for (const [name, handler] of Object.entries(handlers as Record<string, Handler>)) {
      this.serveMethod((definition as Record<string, AnyMethod>)[name], handler);
    }
  }

  /** The exchange has already confined a member's token to its own routes. */
  serveLookingGlass(handlers: Handlers<v1.LookingGlassServiceService>): void {
    this.serve(v1.LookingGlassServiceService, handlers);
  }

  private serveMethod(method: AnyMethod, handler: Handler): void {
    const call = forwardedCall(this.manifest.name, method);
    const handle = ({ request, role, ...who }: busV1.ForwardedCall, signal: AbortSignal): unknown =>
      handler(method.requestDeserialize(request), {
        caller: { ...who, role: role as Role },
        signal,
      });
    if (method.responseStream) {
      this.bus.serveStream(call, (sent, signal) => handle(sent, signal) as AsyncIterable<object>);
      return;
    }
    this.bus.serve(call, async (sent) => {
      const abandoned = new AbortController();
      const timer = setTimeout(() => abandoned.abort(), forwardTimeoutMs).unref();
      try {
        return (await handle(sent, abandoned.signal)) as object;
      } finally {
        clearTimeout(timer);
      }
    });
  }
}
