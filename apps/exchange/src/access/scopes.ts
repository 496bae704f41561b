import type { Caller } from '@fixp/model';
import { permissionDenied } from '@fixp/plane-kit';

export function isStaff({ role }: Caller): boolean {
  return role === 'operator' || role === 'read-only';
}

export function seesArchitecture(caller: Caller, plane: string): boolean {
  return caller.role !== 'team' || caller.architecture === plane;
}

export function requireArchitecture(caller: Caller, plane: string): void {
  if (!seesArchitecture(caller, plane)) {
    throw permissionDenied(`This token acts only for the architecture "${caller.architecture}"`);
  }
}
