import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { visibleMember } from './members.js';
import { rpcArguments } from './rpc.js';

/**
 * Confines a listing to what its token may see. For a member's token, `request.member` becomes that
 * member, and naming another is refused. It stays empty when every member is meant.
 */
export class MemberGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const [request, call] = rpcArguments<{ member: string }>(context);
    request.member = visibleMember(call, request.member) ?? '';
    return true;
  }
}
