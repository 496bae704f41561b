import { type CanActivate, type ExecutionContext, Injectable } from '@nestjs/common';
import {
  invalidField,
  notFound,
  type PublicCall,
  requireOwnPort,
  rpcArguments,
} from '@fixp/plane-kit';
import { RoutingService } from '../routing/routing.service.js';
import type { XiaPort } from '../routing/site.js';

/** The port as the guard saw it. By now a revision may have given its name to another member. */
export function admittedPort(call: PublicCall): XiaPort {
  return (call as PublicCall & { port: XiaPort }).port;
}

/** Admits a call that names an XIA port, unless its token is another member's. */
@Injectable()
export class PortGuard implements CanActivate {
  constructor(private readonly routing: RoutingService) {}

  canActivate(context: ExecutionContext): boolean {
    const [{ port: name }, call] = rpcArguments<{ port: string }>(context);
    const port = this.routing.site.ports.get(name);
    if (name === '') {
      throw invalidField('port', 'Name the port, as in edge-a/1');
    }
    requireOwnPort(call, name, port);
    if (!port) {
      throw notFound(`No port called ${name} is enabled for XIA`);
    }
    Object.assign(call, { port });
    return true;
  }
}
