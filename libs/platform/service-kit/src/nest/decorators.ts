import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import type { Call, Topic } from '../bus/types.js';
import type { BusBinding, BusServer } from './bus-server.js';

/** A handler's second argument. */
export interface BusContext {
  subject: string;
}

/** Fails to compile on a method that does not take `Request` and `Context`, or give `Result`. */
export type HandlerDecorator<Request, Context, Result> = <
  Method extends (request: Request, context: Context) => Result,
>(
  controller: object,
  key: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

/** Makes a method a handler which, like one of `@GrpcMethod`, takes the payload and a context. */
export function handler<Transport, Request, Context, Result>(
  bind: BusBinding<Transport>,
): HandlerDecorator<Request, Context, Result> {
  return (controller, key, descriptor) => {
    Payload()(controller, key, 0);
    Ctx()(controller, key, 1);
    MessagePattern(key, { bind })(controller, key, descriptor);
  };
}

/** Answers calls. Where a subject holds this service's name, give the function that makes it. */
export function BusCall<Request, Reply>(
  ...calls: (Call<Request, Reply> | ((service: string) => Call<Request, Reply>))[]
): HandlerDecorator<Request, BusContext, Reply | Promise<Reply>> {
  return handler(({ bus }: BusServer, method) => {
    for (const call of calls.map((one) => (typeof one === 'function' ? one(bus.name) : one))) {
      bus.serve(call, (request) => method.call<Reply>(request, { subject: call.subject }));
    }
  });
}

/** Answers a call with a stream. `signal` says that the client has gone. */
export function BusStream<Request, Reply>(
  call: Call<Request, Reply>,
): HandlerDecorator<Request, BusContext & { signal: AbortSignal }, AsyncIterable<Reply>> {
  return handler(({ bus }: BusServer, method) =>
    bus.serveStream(call, (request, signal) => {
      const context = { subject: call.subject, signal };
      return method.stream<Reply>(request, context);
    }),
  );
}

/** Receives what is published on the topics. */
export function BusEvent<Message>(
  ...topics: Topic<Message>[]
): HandlerDecorator<Message, BusContext, unknown> {
  return handler(({ bus }: BusServer, method) => {
    for (const topic of topics) {
      bus.subscribe(topic, (message) => method.notify(message, { subject: topic.subject }));
    }
  });
}
