import type { ExecutionContext } from '@nestjs/common';
import type { AnyMethod, ReplyOf, RequestOf, Sparse } from '@fixp/api';
import type { Caller } from '@fixp/model';
import { handler, type HandlerDecorator, type RouteHandler } from '@fixp/service-kit/nest';

/** A call whose token and role the exchange has already checked. */
export interface PublicCall {
  caller: Caller;
  /** Aborted once nobody waits for the answer. */
  signal: AbortSignal;
}

/** A transport for public methods: the exchange's front door, or a plane's side of it. */
export interface RpcServer {
  serveRpc(method: AnyMethod, handler: RouteHandler): void;
}

type Result<Method, Reply = Sparse<ReplyOf<Method>>> = Method extends { responseStream: true }
  ? AsyncIterable<Reply>
  : Reply | Promise<Reply>;

/**
 * Answers a method of the public API. A reply may leave fields to their defaults. Throw a
 * `StatusError` to fail the call.
 */
export function Rpc<Method extends AnyMethod>(
  method: Method,
): HandlerDecorator<RequestOf<Method>, PublicCall, Result<Method>> {
  return handler((server: RpcServer, route) => server.serveRpc(method, route));
}

/** For a guard: the arguments that the `@Rpc` handler is about to get. */
export function rpcArguments<Request>(context: ExecutionContext): [Request, PublicCall] {
  return context.getArgs();
}
