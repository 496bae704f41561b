import { Injectable } from '@nestjs/common';
import { type CustomTransportStrategy, type MessageHandler, Server } from '@nestjs/microservices';
import { isObservable, lastValueFrom } from 'rxjs';
import { Bus } from '../bus/bus.js';
import type { BusContext } from './decorators.js';
import { StatusFilter } from './status.filter.js';

/** A controller's method, behind its guards and the filter. It fails only with a `StatusError`. */
export interface RouteHandler {
  call<Reply>(payload: unknown, context: BusContext): Promise<Reply>;
  stream<Reply>(payload: unknown, context: BusContext): AsyncIterable<Reply>;
  /** For events, whose failures only the filter's log reports. */
  notify(payload: unknown, context: BusContext): void;
}

/** Subscribes a handler to its subjects. A decorator gives one to the transport. */
export type BusBinding<Transport = BusServer> = (server: Transport, handler: RouteHandler) => void;

/** NestJS's transport over our bus. Its subscriptions end when the bus is closed. */
@Injectable()
export class BusServer extends Server implements CustomTransportStrategy {
  private readonly routes: { bind: BusBinding; handler: RouteHandler }[] = [];

  constructor(
    readonly bus: Bus,
    private readonly filter: StatusFilter,
  ) {
    super();
  }

  override addHandler(_: unknown, method: MessageHandler, __?: boolean, extras = {}): void {
    const { bind } = extras as { bind: BusBinding };
    this.routes.push({ bind, handler: routeHandler(method, this.filter) });
  }

  listen(done: () => void): void {
    this.routes.forEach(({ bind, handler }) => bind(this, handler));
    done();
  }

  close(): void {}

  on(): never {
    throw new Error('The bus has no status events');
  }

  unwrap<Wrapped>(): Wrapped {
    return this.bus as Wrapped;
  }
}

function routeHandler(method: MessageHandler, filter: StatusFilter): RouteHandler {
  const call = async <Reply>(payload: unknown, context: BusContext): Promise<Reply> => {
    const result = await method(payload, context);
    return (isObservable(result) ? lastValueFrom(result) : result) as Reply;
  };
  return {
    call,
    notify: (payload, context) => void call(payload, context).catch(() => undefined),
    async *stream<Reply>(payload: unknown, context: BusContext) {
      try {
        yield* await call<AsyncIterable<Reply>>(payload, context);
      } catch (error) {
        throw filter.statusOf(error, context.subject);
      }
    },
  };
}
