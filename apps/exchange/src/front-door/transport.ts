import type { EventEmitter } from 'node:events';
import type { PublicMethod } from '@fixp/manifests';
import type { PublicCall } from '@fixp/plane-kit';
import type { BusContext, RouteHandler } from '@fixp/service-kit/nest';

/** A public method, and the controller method that answers it. */
export interface Route extends PublicMethod {
  handler: RouteHandler;
}

/** What guards and handlers get beside the request. */
export interface ExchangeCall extends PublicCall, BusContext {
  method: PublicMethod;
}

/** A call as gRPC or HTTP hands it to the front door. */
export interface IncomingCall {
  method: Route;
  authorization: string | undefined;
  /** Gives the request in protobuf's binary form. It is called only for a valid token. */
  read(): Promise<Buffer>;
  /** Aborted once the call is over, for whatever reason. */
  closed: AbortSignal;
}

export interface ReplyStream {
  /** Tells the client that the call was accepted. */
  open(): void;
  /** After it returns false, `source` emits `drain` once there is room again. */
  write(reply: Buffer): boolean;
  source: EventEmitter;
}
