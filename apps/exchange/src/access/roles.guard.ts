import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { permissionDenied } from '@fixp/plane-kit';
import type { ExchangeCall } from '../front-door/transport.js';
import { requireArchitecture } from './scopes.js';

/** Admits the roles that a method lists. Of the teams, a plane's method admits only its own. */
export class RolesGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const { method, caller } = context.switchToRpc().getContext<ExchangeCall>();
    const { name, roles, plane } = method;
    if (!roles.includes(caller.role)) {
      const allowed = roles.join(', ');
      throw permissionDenied(`A ${caller.role} token may not call ${name}; it is for: ${allowed}`);
    }
    if (plane !== undefined) {
      requireArchitecture(caller, plane);
    }
    return true;
  }
}
