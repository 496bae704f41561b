import { once } from 'node:events';
import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { Counter } from 'prom-client';
import { completeReply, type AnyMethod } from '@fixp/api';
import { publicMethods, type PublicMethod } from '@fixp/manifests';
import type { Caller } from '@fixp/model';
import { permissionDenied, type Handlers, type PublicCall } from '@fixp/plane-kit';
import { isDatabaseError, Log, Metrics, StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { AuditLog } from '../access/audit-log.js';
import { requireArchitecture } from '../access/scopes.js';
import { Tokens } from '../access/tokens.js';
import { Planes } from '../planes/planes.js';
import { Settings } from '../settings.js';
import { EXCHANGE_WRITE_COST, Quotas } from './limits.js';
import type { IncomingCall, Outlet } from './transport.js';

type Handler = (request: unknown, call: PublicCall) => unknown;

const TOKEN_RECHECK_MS = 2000;

/** The one way in, for gRPC and HTTP alike: token, limits, role, audit log, then the handler. */
@Injectable()
export class FrontDoor implements OnModuleInit, OnModuleDestroy {
  /** By name, as in `fixp.v1.ExchangeService/Apply`. */
  readonly methods: ReadonlyMap<string, PublicMethod>;
  private readonly handlers = new Map<string, Handler>();
  private readonly streams = new Set<AbortController>();
  private readonly quotas: Quotas;
  private readonly calls: Counter<'method' | 'code'>;

  constructor(
    planes: Planes,
    metrics: Metrics,
    private readonly settings: Settings,
    private readonly tokens: Tokens,
    private readonly auditLog: AuditLog,
    private readonly log: Log,
  ) {
    this.methods = new Map(publicMethods(planes.manifests).map((method) => [method.name, method]));
    this.quotas = new Quotas(settings.callsPerSecond);
    this.calls = new Counter({
      name: 'fixp_api_calls_total',
      help: 'Public calls that have ended, by method and status code',
      labelNames: ['method', 'code'],
      registers: [metrics],
    });
  }

  /** Call it from a constructor. The service and its roles are listed in `@fixp/manifests`. */
  serve<Definition extends object>(
    definition: Definition,
    handlers: Partial<Handlers<Definition>>,
  ): void {
    for (const [name, handler] of Object.entries(handlers as Record<string, Handler>)) {
      this.serveMethod((definition as Record<string, AnyMethod>)[name], handler);
    }
  }

  serveMethod({ path }: AnyMethod, handler: Handler): void {
    if (!this.methods.has(path.slice(1))) {
      throw new Error(
        `${path} has no roles; list it in libs/platform/manifests/src/exchange-services.ts`,
      );
    }
    this.handlers.set(path.slice(1), handler);
  }

  onModuleInit(): void {
    for (const { name, definition } of this.methods.values()) {
      if (definition.requestStream || !this.handlers.has(name)) {
        throw new Error(`${name} cannot be served: it has no handler, or streams its requests`);
      }
    }
  }

  onModuleDestroy(): void {
    const stopping = new StatusError(status.UNAVAILABLE, 'The exchange is stopping; call again');
    this.streams.forEach((stream) => stream.abort(stopping));
  }

  /** Gives the reply's bytes, or throws a `StatusError`. */
  unary(incoming: IncomingCall): Promise<Buffer> {
    const { method, closed: signal } = incoming;
    return this.counted(method, async () => {
      const { caller, request } = await this.admit(incoming);
      const handle = async (): Promise<object> => {
        authorize(method, caller);
        return (await this.handlers.get(method.name)?.(request, { caller, signal })) as object;
      };
      const reply = method.isWrite
        ? await this.auditLog.record(caller, method.name, request, handle)
        : await handle();
      return encodeReply(method, reply);
    });
  }

  /** Reads the handler no faster than the client takes its replies. */
  stream(incoming: IncomingCall, outlet: Outlet): Promise<void> {
    const { method, closed } = incoming;
    return this.counted(method, async () => {
      const { caller, request } = await this.admit(incoming);
      authorize(method, caller);
      this.quotas.holdStream(caller.name, closed);
      const cutOff = new AbortController();
      const signal = AbortSignal.any([closed, cutOff.signal]);
      const rechecks = setInterval(() => this.recheck(incoming, cutOff), TOKEN_RECHECK_MS);
      this.streams.add(cutOff);
      try {
        outlet.open();
        const replies = this.handlers.get(method.name)?.(request, { caller, signal });
        for await (const reply of replies as AsyncIterable<object>) {
          if (signal.aborted) {
            break;
          }
          if (!outlet.write(encodeReply(method, reply))) {
            await this.waitForRoom(outlet, cutOff, signal);
          }
        }
        cutOff.signal.throwIfAborted();
      } finally {
        clearInterval(rechecks);
        this.streams.delete(cutOff);
        cutOff.abort();
      }
    });
  }

  private async admit(incoming: IncomingCall): Promise<{ caller: Caller; request: unknown }> {
    const { isWrite, plane, definition } = incoming.method;
    const caller = await this.tokens.authenticate(incoming.authorization);
    this.quotas.spend(caller.name, isWrite && !plane ? EXCHANGE_WRITE_COST : 1);
    const bytes = await incoming.read();
    try {
      return { caller, request: definition.requestDeserialize(bytes) };
    } catch (error) {
      throw new StatusError(status.INVALID_ARGUMENT, `Malformed request: ${messageOf(error)}`);
    }
  }

  /** A stream outlives an outage of PostgreSQL, but not its token. */
  private recheck({ authorization }: IncomingCall, cutOff: AbortController): void {
    this.tokens.authenticate(authorization).catch((error: unknown) => {
      if (error instanceof StatusError) {
        cutOff.abort(error);
      }
    });
  }

  private async waitForRoom(
    outlet: Outlet,
    cutOff: AbortController,
    signal: AbortSignal,
  ): Promise<void> {
    const { stallSeconds } = this.settings;
    const timer = setTimeout(() => {
      const message = `The stream was cut off: its reader was stalled for ${stallSeconds} s`;
      cutOff.abort(new StatusError(status.RESOURCE_EXHAUSTED, message));
    }, stallSeconds * 1000);
    await once(outlet.source, 'drain', { signal }).catch(() => undefined);
    clearTimeout(timer);
  }

  private async counted<Result>(
    { name: method }: PublicMethod,
    work: () => Promise<Result>,
  ): Promise<Result> {
    try {
      const result = await work();
      this.calls.inc({ method, code: 'OK' });
      return result;
    } catch (error) {
      const failure = error instanceof StatusError ? error : this.unexpected(method, error);
      this.calls.inc({ method, code: status[failure.code] });
      throw failure;
    }
  }

  private unexpected(method: string, error: unknown): StatusError {
    this.log.error({ method, error }, 'A call failed');
    return isDatabaseError(error)
      ? new StatusError(status.UNAVAILABLE, 'The exchange cannot use its database; try again')
      : new StatusError(status.INTERNAL, "The call failed; the exchange's log says why");
  }
}

function authorize({ name, roles, plane }: PublicMethod, caller: Caller): void {
  if (!roles.includes(caller.role)) {
    const allowed = roles.join(', ');
    throw permissionDenied(`A ${caller.role} token may not call ${name}; it is for: ${allowed}`);
  }
  if (plane !== undefined) {
    requireArchitecture(caller, plane);
  }
}

function encodeReply({ definition }: PublicMethod, reply: object): Buffer {
  return definition.responseSerialize(completeReply(definition, reply));
}
