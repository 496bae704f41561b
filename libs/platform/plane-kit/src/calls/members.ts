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
