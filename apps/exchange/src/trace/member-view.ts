import type { v1 } from '@fixp/api';
import type { Caller, Exchange } from '@fixp/model';
import { seesMember } from '../members/lookup.js';

/** Takes out what is other members' or the operator's: ports, ids, policy, unlisted names. */
export function redactForMember(
  trace: v1.TraceResponse,
  { members, ports }: Exchange,
  caller: Caller,
): v1.TraceResponse {
  const known = new Set(members.filter((one) => seesMember(caller, one)).map(({ name }) => name));
  const foreignPorts = new Set(
    ports.filter(({ member }) => member && member !== caller.member).map(({ name }) => name),
  );
  const hops = trace.hops.map((hop) => ({
    ...hop,
    // The cause of a failed read names the switch's address.
    problem: hop.problem.replace(/: .*/s, '.'),
    steps: hop.steps
      .filter(({ egressPort }) => !foreignPorts.has(egressPort))
      .map((step) => ({ ...step, keys: [], parameters: [] })),
    exits: hop.exits.map((exit) => ({
      ...exit,
      port: foreignPorts.has(exit.port) ? '' : exit.port,
      member: known.has(exit.member) ? exit.member : '',
      frame: exit.member === caller.member ? exit.frame : Buffer.alloc(0),
    })),
  }));
  return { ...trace, hops };
}
