import type { v1 } from '@fixp/api';

/** In the order of their `Role` numbers, from 1. */
export const roleNames = ['operator', 'team', 'member', 'read-only'];

export function withRoleName<Item extends { role: v1.Role }>(
  item: Item,
): Omit<Item, 'role'> & { role: string } {
  return { ...item, role: roleNames[item.role - 1] ?? 'unknown' };
}
