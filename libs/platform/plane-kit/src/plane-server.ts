import { Injectable } from '@nestjs/common';
import type { AnyMethod, busV1 } from '@fixp/api';
import type { Port, Role } from '@fixp/model';
import { Bus, ExchangeFeed, packetInTopic } from '@fixp/service-kit';
import { BusServer, handler, StatusFilter } from '@fixp/service-kit/nest';
import type { BusContext, HandlerDecorator, RouteHandler } from '@fixp/service-kit/nest';
import { AppliedRevision } from './applied-revision.js';
import { forwardedCall, forwardTimeoutMs } from './calls/forwarded-call.js';
import { requireSameMember } from './calls/members.js';
import type { PublicCall, RpcServer } from './calls/rpc.js';

export interface PuntedFrame {
  port: Port;
  frame: Buffer;
  /** What the plane's P4 module gave to `punt_frame`. */
  reason: number;
}

/** Receives the frames that the plane's P4 module punts. Some may be lost on the way. */
export function OnPunt(): HandlerDecorator<PuntedFrame, BusContext, unknown> {
  return handler((server: PlaneServer, route) => server.servePunts(route));
}

/** A plane's transport: the bus, the public calls that the exchange passes on, and punts. */
@Injectable()
export class PlaneServer extends BusServer implements RpcServer {
  constructor(
    bus: Bus,
    filter: StatusFilter,
    private readonly feed: ExchangeFeed,
    private readonly applied: AppliedRevision,
  ) {
    super(bus, filter);
  }

  serveRpc(method: AnyMethod, route: RouteHandler): void {
    const call = forwardedCall(this.bus.name, method);
    const unpack = (
      { request, role, ...rest }: busV1.ForwardedCall,
      signal: AbortSignal,
    ): [unknown, PublicCall & BusContext] => {
      const caller = { ...rest, role: role as Role };
      // The plane's state is that of one of these two, and listings go by the member's name.
      for (const exchange of [this.applied.current, this.feed.current]) {
        if (exchange) {
          requireSameMember(caller, exchange);
        }
      }
      return [method.requestDeserialize(request), { caller, signal, subject: call.subject }];
    };
    if (method.responseStream) {
      this.bus.serveStream(call, (sent, signal) => route.stream(...unpack(sent, signal)));
      return;
    }
    this.bus.serve(call, (sent) => {
      const abandoned = new AbortController();
      const request = unpack(sent, abandoned.signal);
      const timer = setTimeout(() => abandoned.abort(), forwardTimeoutMs).unref();
      return route.call<object>(...request).finally(() => clearTimeout(timer));
    });
  }

  servePunts(route: RouteHandler): void {
    const topic = packetInTopic(this.bus.name);
    let ports = new Map<string, Port>();
    this.feed.onChange((exchange) => {
      ports = new Map(exchange.ports.map((port) => [port.name, port]));
    });
    this.bus.subscribe(topic, ({ packets }) => {
      for (const { port: name, frame, reason } of packets) {
        const port = ports.get(name);
        if (port) {
          route.notify({ port, frame, reason }, topic);
        }
      }
    });
  }
}
