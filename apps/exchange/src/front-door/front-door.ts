import { Injectable } from '@nestjs/common';
import type { AnyMethod } from '@fixp/api';
import type { RpcServer } from '@fixp/plane-kit';
import { Bus } from '@fixp/service-kit';
import { BusServer, type RouteHandler, StatusFilter } from '@fixp/service-kit/nest';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { GrpcServer } from './grpc-server.js';
import { HttpServer } from './http-server.js';
import type { Route } from './transport.js';

/** The exchange's transport: it serves the controllers' `@Rpc` methods over gRPC and HTTP. */
@Injectable()
export class FrontDoor extends BusServer implements RpcServer {
  private readonly handlers = new Map<string, RouteHandler>();

  constructor(
    bus: Bus,
    filter: StatusFilter,
    private readonly planes: PlaneRegistry,
    private readonly grpc: GrpcServer,
    private readonly http: HttpServer,
  ) {
    super(bus, filter);
  }

  serveRpc({ path }: AnyMethod, handler: RouteHandler): void {
    if (!this.planes.methods.some(({ definition }) => definition.path === path)) {
      const file = 'libs/platform/manifests/src/exchange-services.ts';
      throw new Error(`${path} has no roles; list it in ${file}`);
    }
    this.handlers.set(path, handler);
  }

  servePlaneRpcs(handler: RouteHandler): void {
    const forwarded = this.planes.methods.filter(({ plane }) => plane !== undefined);
    forwarded.forEach(({ definition }) => this.serveRpc(definition, handler));
  }

  override listen(done: (error?: unknown) => void): void {
    super.listen(() => void this.open().then(done, done));
  }

  private async open(): Promise<void> {
    const routes = this.planes.methods.map((method): Route => {
      const { name, definition } = method;
      const handler = this.handlers.get(definition.path);
      if (!handler || definition.requestStream) {
        throw new Error(`${name} cannot be served: it has no handler, or streams its requests`);
      }
      return { ...method, handler };
    });
    await Promise.all([this.grpc.listen(routes), this.http.listen(routes)]);
  }
}
