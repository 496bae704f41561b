import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { rpcArguments } from '@fixp/plane-kit';
import { requireArchitecture } from './scopes.js';

/** Refuses a team's token if the request names another team's architecture. */
export class ArchitectureGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const [{ architecture }, { caller }] = rpcArguments<{ architecture: string }>(context);
    requireArchitecture(caller, architecture);
    return true;
  }
}
