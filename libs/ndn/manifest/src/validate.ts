import type { Exchange, PlanePort, Problem } from '@fixp/model';
import { isTlsFace } from './face-settings.js';
import type { NdnSection, NdnSettings } from './settings.js';

/** The address that a packet arrives on says whose it is, so no two ports of an edge share one. */
export function validateFaces(ports: PlanePort<NdnSettings>[]): Problem[] {
  const owners = new Map<string, string>();
  const shared = ports.flatMap((port) =>
    port.settings.faces.flatMap((face, index) => {
      const socket = `${port.switch} ${face.replace(/^(wss?|tls):/, 'tcp:')}`;
      const owner = owners.get(socket);
      owners.set(socket, owner ?? port.name);
      if (owner === undefined) {
        return [];
      }
      return {
        path: ['members', port.member, 'ports', port.name, 'ndn', 'faces', index],
        cause: `${owner} already listens on the address of ${face}`,
        fix: 'give each face an address or a port number of its own',
      };
    }),
  );
  return [...shared, ...ports.flatMap((port) => validateAccess(port, owners))];
}

/** `owners` gives the port that listens on each `switch uri`. */
function validateAccess(port: PlanePort<NdnSettings>, owners: Map<string, string>): Problem[] {
  const { faces, clientCa, remote } = port.settings;
  const path = ['members', port.member, 'ports', port.name, 'ndn'];
  const problems: Problem[] = [];
  if (clientCa !== undefined && !faces.some(isTlsFace)) {
    const cause = `${port.name} has a clientCa, but no face that would ask for a certificate`;
    problems.push({ path: [...path, 'clientCa'], cause, fix: 'add a tls:// or wss:// face' });
  }
  const owner = owners.get(`${port.switch} ${remote}`);
  if (owner !== undefined) {
    const cause = `${remote} is the exchange's own face for ${owner}`;
    problems.push({ path: [...path, 'remote'], cause, fix: "name the member's forwarder" });
  }
  return problems;
}

/** A pinned path leads over links, from one edge with NDN ports to another. */
export function validatePaths(
  { switches, links }: Pick<Exchange, 'switches' | 'links'>,
  ports: PlanePort<NdnSettings>[],
  { core, paths = [] }: Partial<NdnSection> = {},
): Problem[] {
  if (paths.length > 0 && core !== 'adap') {
    const cause = 'Only NDN-ADAP can follow a pinned path';
    return [{ path: ['ndn', 'paths'], cause, fix: 'set "core: adap", or remove the paths' }];
  }
  const areLinked = (first: string, second: string): boolean =>
    links.some(({ ends }) =>
      [first, second].every((name) => ends.some((end) => end.switch === name)),
    );
  const faultAt = (path: string[], at: number): Omit<Problem, 'path'> | undefined => {
    const name = path[at];
    if (!switches.some((known) => known.name === name)) {
      return { cause: `There is no switch "${name}"`, fix: 'name one from "switches"' };
    }
    if (path.indexOf(name) < at) {
      return { cause: `The path passes ${name} twice`, fix: 'leave the loop out' };
    }
    if (at > 0 && !areLinked(path[at - 1], name)) {
      const cause = `No link joins ${path[at - 1]} and ${name}`;
      return { cause, fix: 'list every switch on the way' };
    }
    if ((at === 0 || at === path.length - 1) && !ports.some((port) => port.switch === name)) {
      const cause = `The path ends at ${name}, which has no NDN port`;
      return { cause, fix: 'list the edges at both of its ends, or remove it' };
    }
    return undefined;
  };
  return paths.flatMap(({ path }, index) => {
    const at = path.findIndex((_, place) => faultAt(path, place));
    const fault = at < 0 ? undefined : faultAt(path, at);
    return fault ? { ...fault, path: ['ndn', 'paths', index, 'path', at] } : [];
  });
}
