import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { rpcArguments, visibleMember } from '@fixp/plane-kit';

/** Refuses a member's token if the request names another member. */
export class MemberGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const [{ member }, call] = rpcArguments<{ member: string }>(context);
    visibleMember(call, member);
    return true;
  }
}
