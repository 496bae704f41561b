import { status } from '@grpc/grpc-js';
import type { Caller, Exchange } from '@fixp/model';
import { StatusError } from '@fixp/service-kit';
import { invalidField, permissionDenied } from './errors.js';
import type { PublicCall } from './rpc.js';

/**
 * The member that a list is narrowed to, or undefined for all. A member's token gets its own, and
 * is refused if it asks for another.
 */
export function visibleMember({ caller }: PublicCall, asked: string): string | undefined {
  if (caller.role !== 'member') {
    return asked || undefined;
  }
  if (asked !== '' && asked !== caller.member) {
    throw permissionDenied(`This token acts only for the member "${caller.member}"`);
  }
  return caller.member;
}

/** The member that a call acts for. A member's token may leave it empty, and can name no other. */
export function requireMember(call: PublicCall, member: string): string {
  const name = visibleMember(call, member);
  if (name === undefined) {
    throw invalidField('member', 'Name the member to act for');
  }
  return name;
}

/** Whether a caller may act on a port or a stored row. A member's token may only on its own. */
export function actsFor(caller: Caller, owner: { memberUid?: number } | undefined): boolean {
  return (
    caller.role !== 'member' ||
    (owner?.memberUid !== undefined && owner.memberUid === caller.memberUid)
  );
}

/**
 * Refuses a member's token for any port but its own, in the same words whether or not the port
 * exists. Call it before saying that a port is missing.
 */
export function requireOwnPort(
  { caller }: PublicCall,
  name: string,
  port: { memberUid?: number } | undefined,
): void {
  if (!actsFor(caller, port)) {
    throw permissionDenied(
      `This token acts only for the member "${caller.member}", which has no port "${name}" of this architecture`,
    );
  }
}

/** Refuses a member's call while a revision gives its name to another member, or to none. */
export function requireSameMember({ role, member, memberUid }: Caller, exchange: Exchange): void {
  const isSame = (): boolean =>
    exchange.members.some(({ uid, name }) => uid === memberUid && name === member);
  if (role === 'member' && !isSame()) {
    throw new StatusError(status.UNAVAILABLE, 'A change of members is under way; try again');
  }
}
