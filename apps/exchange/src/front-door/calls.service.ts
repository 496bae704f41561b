import { once } from 'node:events';
import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Counter } from 'prom-client';
import { completeReply } from '@fixp/api';
import { Metrics, StatusError } from '@fixp/service-kit';
import { StatusFilter } from '@fixp/service-kit/nest';
import { messageOf } from '@fixp/util';
import { AuditService } from '../access/audit.service.js';
import { TokensService } from '../access/tokens.service.js';
import { Settings } from '../settings.js';
import { exchangeWriteCost, Quotas } from './limits.js';
import type { ExchangeCall, IncomingCall, ReplyStream, Route } from './transport.js';

type Admitted = [request: unknown, call: ExchangeCall];

const tokenRecheckMs = 2000;

/**
 * Runs each call of gRPC and HTTP alike: token, limits, audit log, then the guards and the handler.
 * The audit log is no interceptor, since NestJS runs none for a call that a guard refuses.
 */
@Injectable()
export class CallsService implements OnModuleDestroy {
  private readonly streams = new Set<AbortController>();
  private readonly quotas: Quotas;
  private readonly calls: Counter<'method' | 'code'>;

  constructor(
    metrics: Metrics,
    private readonly settings: Settings,
    private readonly tokens: TokensService,
    private readonly audit: AuditService,
    private readonly filter: StatusFilter,
  ) {
    this.quotas = new Quotas(settings.callsPerSecond);
    this.calls = metrics.counter(
      'fixp_api_calls_total',
      'Public calls that have ended, by method and status code',
      ['method', 'code'],
    );
  }

  onModuleDestroy(): void {
    const stopping = new StatusError(status.UNAVAILABLE, 'The exchange is stopping; call again');
    this.streams.forEach((stream) => stream.abort(stopping));
  }

  /** Gives the reply's bytes, or throws a `StatusError`. */
  unary(incoming: IncomingCall): Promise<Buffer> {
    const { method } = incoming;
    return this.counted(method.name, async () => {
      const [request, call] = await this.admit(incoming, incoming.closed);
      const handle = (): Promise<object> => method.handler.call(request, call);
      const reply = await (method.isWrite ? this.audit.record(call, request, handle) : handle());
      return encodeReply(method, reply);
    });
  }

  /** Reads the handler no faster than the client takes its replies. */
  stream(incoming: IncomingCall, out: ReplyStream): Promise<void> {
    const { method, closed } = incoming;
    return this.counted(method.name, async () => {
      const cutOff = new AbortController();
      const signal = AbortSignal.any([closed, cutOff.signal]);
      const [request, call] = await this.admit(incoming, signal);
      // The guards run now, before the stream opens. The handler, a generator, waits to be read.
      const replies = await method.handler.call<AsyncIterable<object>>(request, call);
      this.quotas.holdStream(call.caller.name, closed);
      const rechecks = setInterval(() => this.recheck(incoming, cutOff), tokenRecheckMs);
      this.streams.add(cutOff);
      try {
        out.open();
        for await (const reply of replies) {
          if (signal.aborted) {
            break;
          }
          if (!out.write(encodeReply(method, reply))) {
            await this.waitForDrain(out, cutOff, signal);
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

  private async admit(incoming: IncomingCall, signal: AbortSignal): Promise<Admitted> {
    const { method } = incoming;
    const caller = await this.tokens.authenticate(incoming.authorization);
    this.quotas.spend(caller.name, method.isWrite && !method.plane ? exchangeWriteCost : 1);
    const call = { caller, signal, method, subject: method.name };
    const bytes = await incoming.read();
    await this.tokens.requireCurrent(caller);
    try {
      return [method.definition.requestDeserialize(bytes), call];
    } catch (error) {
      throw new StatusError(status.INVALID_ARGUMENT, `Malformed request: ${messageOf(error)}`);
    }
  }

  /** Ends a stream whose token is no longer valid. An outage of PostgreSQL does not end it. */
  private recheck({ authorization }: IncomingCall, cutOff: AbortController): void {
    this.tokens.authenticate(authorization).catch((error: unknown) => {
      if (error instanceof StatusError) {
        cutOff.abort(error);
      }
    });
  }

  private async waitForDrain(
    out: ReplyStream,
    cutOff: AbortController,
    signal: AbortSignal,
  ): Promise<void> {
    const { stallSeconds } = this.settings;
    const timer = setTimeout(() => {
      const message = `The stream was cut off: its reader was stalled for ${stallSeconds} s`;
      cutOff.abort(new StatusError(status.RESOURCE_EXHAUSTED, message));
    }, stallSeconds * 1000);
    await once(out.source, 'drain', { signal }).catch(() => undefined);
    clearTimeout(timer);
  }

  private async counted<Result>(method: string, work: () => Promise<Result>): Promise<Result> {
    try {
      const result = await work();
      this.calls.inc({ method, code: 'OK' });
      return result;
    } catch (error) {
      const failure = this.filter.statusOf(error, method);
      this.calls.inc({ method, code: status[failure.code] });
      throw failure;
    }
  }
}

function encodeReply({ definition }: Route, reply: object): Buffer {
  return definition.responseSerialize(completeReply(definition, reply));
}
