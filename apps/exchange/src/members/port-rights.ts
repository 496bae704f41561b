import { isDeepStrictEqual } from 'node:util';
import { v1 } from '@fixp/api';
import { valueAt, type PortEntry } from '@fixp/exchange-file';
import type { Caller, Manifest } from '@fixp/model';
import { permissionDenied } from '@fixp/plane-kit';
import { requireArchitecture } from '../access/scopes.js';
import type { PlaneRegistry } from '../planes/plane-registry.js';

/** Refuses the parts of an update that are not a team's or a member's to make. */
export function checkPortRights(
  request: v1.UpdatePortRequest,
  current: PortEntry,
  caller: Caller,
  planes: PlaneRegistry,
): void {
  const { description, attachment, mac, mtu, setArchitectures, removeArchitectures } = request;
  const touched = [
    ...Object.keys(setArchitectures).map((name) => planes.named(name, 'set_architectures')),
    ...removeArchitectures.map((name) => planes.named(name, 'remove_architectures')),
  ];
  if (caller.role === 'operator') {
    return;
  }
  if (attachment !== undefined || mtu !== undefined || mac === '') {
    throw permissionDenied(
      "Only an operator may change a port's attachment or MTU, or clear its MAC",
    );
  }
  const { state, speed, setRateLimits, secondMac } = request;
  const setsLimits = Object.keys(setRateLimits).length > 0;
  if (state !== v1.PortState.PORT_STATE_UNSPECIFIED || speed !== undefined || setsLimits) {
    throw permissionDenied("Only an operator may change a port's state, speed or rate limits");
  }
  if (caller.role === 'team' && (description ?? mac ?? secondMac) !== undefined) {
    throw permissionDenied("A team may change only its own architecture's settings");
  }
  for (const manifest of touched) {
    requireArchitecture(caller, manifest.name);
    if (caller.role === 'team' && manifest.hasUntrustedTeam) {
      throw permissionDenied(
        `Only a port's member or an operator may change its ${manifest.name} settings`,
      );
    }
    if (caller.role === 'member') {
      const isRemoved = removeArchitectures.includes(manifest.name);
      const wanted = isRemoved ? undefined : setArchitectures[manifest.name];
      checkMemberKeys(manifest, current[manifest.name], wanted);
      // Settings that the operator has put aside would be lost.
      checkMemberKeys(manifest, current.disabled?.[manifest.name], undefined);
    }
  }
}

/** A member may not set its addresses or allow lists, since it could then take another's. */
function checkMemberKeys({ title, memberKeys }: Manifest, before: unknown, after: unknown): void {
  if (!memberKeys) {
    throw permissionDenied(`Only an operator or its team may change a port's ${title} settings`);
  }
  const fixed = [...Object.keys(before ?? {}), ...Object.keys(after ?? {})].find(
    (key) =>
      !memberKeys.includes(key) &&
      !isDeepStrictEqual(valueAt(before, [key]), valueAt(after, [key])),
  );
  if (fixed !== undefined) {
    throw permissionDenied(
      `Only an operator or its team may change the ${title} setting "${fixed}"`,
    );
  }
}
