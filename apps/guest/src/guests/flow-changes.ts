import { status } from '@grpc/grpc-js';
import type { v1 } from '@fixp/api';
import { invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { type FlowChanges, type Guest, linkScopeId } from './guest.js';
import { formatMatch } from './match.js';
import type { Site } from './site.js';

// Times the 64 guests, these fit the pipeline's tables and the plane's nexts. So no guest can use
// up what another needs.
const maxFlows = 10_000;
const maxPortSets = 1000;

/** What a write would really change. Throws if any part of it cannot be done. */
export function flowChanges(
  guest: Guest,
  site: Site,
  request: v1.WriteGuestFlowsRequest,
): FlowChanges {
  const asked: FlowChanges = new Map();
  request.remove.forEach((match, position) =>
    asked.set(checkedMatch(`remove[${position}]`, match), undefined),
  );
  request.set.forEach(({ match, ports, linkScope }, position) => {
    if (linkScope && ports.length > 0) {
      throw invalidField(`set[${position}].ports`, 'A link-scope flow names no ports');
    }
    const ids = ports.map((name) => {
      const port = site.port(guest.ethertype, name);
      if (!port) {
        throw invalidField(
          `set[${position}].ports`,
          `"${name}" is not a port that has opted in to ${guest.name}`,
        );
      }
      return port.uid;
    });
    asked.set(
      checkedMatch(`set[${position}].match`, match),
      linkScope ? [linkScopeId] : [...new Set(ids)].sort((first, second) => first - second),
    );
  });
  const changes = new Map(
    [...asked].filter(([match, ids]) => guest.flows.get(match)?.join() !== ids?.join()),
  );
  if (changes.size > 0 && ![0, guest.revision].includes(request.expectedRevision)) {
    throw new StatusError(
      status.ABORTED,
      `${guest.name} is at revision ${guest.revision}, not ${request.expectedRevision}; list its flows and try again`,
    );
  }
  const after = [
    ...new Map<string, number[] | undefined>([...guest.flows, ...changes]).values(),
  ].filter(Boolean);
  if (after.length > maxFlows || new Set(after.map(String)).size > maxPortSets) {
    throw new StatusError(
      status.RESOURCE_EXHAUSTED,
      `A guest may have ${maxFlows} flows, to ${maxPortSets} different sets of ports`,
    );
  }
  return changes;
}

function checkedMatch(field: string, match: v1.GuestMatch | undefined): string {
  try {
    return formatMatch(match);
  } catch (error) {
    throw invalidField(field, messageOf(error));
  }
}
