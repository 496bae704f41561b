import { splitPortName, type Problem } from '@fixp/model';
import type { AttachmentEntry, SwitchEntry } from '../document.js';
import type { Layout, Placed } from '../layout.js';
import { formatPath, type Path } from '../paths.js';
import { suggest } from '../problems.js';
import { splitAddress } from '../value-schemas.js';

const addAttachment = 'add vxlan: { listen, remote, vni } or interface: NAME';

/** Members' ports and the ends of links: each is on a known switch, attached, and used once. */
export function* checkPorts(layout: Layout): Generator<Problem> {
  const claims = new Claims();
  const switchOf = ({ name }: Placed<unknown>): SwitchEntry | undefined =>
    layout.switches.get(splitPortName(name).switch)?.entry;

  for (const port of [...layout.links.flat(), ...layout.ports]) {
    const { name, entry, path } = port;
    const owner = switchOf(port);
    if (!owner) {
      const unknown = splitPortName(name).switch;
      const fix = suggest(unknown, [...layout.switches.keys()], 'add it under switches');
      yield { path, cause: `there is no switch "${unknown}"`, fix };
    }
    if (entry.vxlan && entry.interface) {
      yield { path, cause: 'it has both vxlan and interface', fix: 'keep one of them' };
    }
    yield* claims.claim(`port ${name}`, path);
    if (owner && !owner.p4runtime) {
      yield* claimAttachment(claims, port, owner.server ?? '');
    }
  }
  for (const port of layout.ports) {
    const owner = switchOf(port);
    if (owner && !owner.p4runtime && !isAttached(port)) {
      yield { path: port.path, cause: 'the port is not attached to anything', fix: addAttachment };
    }
    for (const key of ['mac', 'secondMac'] as const) {
      if (port.entry[key]) {
        yield* claims.claim(`MAC ${port.entry[key]}`, [...port.path, key]);
      }
    }
    if (port.entry.secondMac && !port.entry.mac) {
      const cause = 'the port has a secondMac but no mac';
      yield { path: [...port.path, 'secondMac'], cause, fix: 'write it as mac' };
    }
  }
  for (const ends of layout.links) {
    const [first, second] = ends.map(switchOf);
    if (first && first === second) {
      const cause = 'the link joins a switch to itself';
      yield { path: ends[1].path, cause, fix: 'name a port of another switch' };
    }
    const apart = first?.p4runtime || second?.p4runtime || first?.server !== second?.server;
    if (first && second && (apart || ends.some(isAttached))) {
      yield* ends.filter((end) => !switchOf(end)?.p4runtime && !isAttached(end)).map(unattachedEnd);
    }
  }
}

function isAttached({ entry }: Placed<AttachmentEntry>): boolean {
  return entry.vxlan !== undefined || entry.interface !== undefined;
}

function unattachedEnd({ name, path }: Placed<AttachmentEntry>): Problem {
  return {
    path,
    cause: `the link leaves the switch process, but its end ${name} is not attached to anything`,
    fix: `write the link as a mapping of its two ports, and under ${name} ${addAttachment}`,
  };
}

/** Addresses and interfaces need only be unique in one switch process. */
function* claimAttachment(
  claims: Claims,
  { entry, path }: Placed<AttachmentEntry>,
  process: string,
): Generator<Problem> {
  if (entry.interface) {
    yield* claims.claim(`interface ${entry.interface}`, [...path, 'interface'], process);
  }
  if (entry.vxlan) {
    const { listen, remote, vni } = entry.vxlan;
    if (listen === remote) {
      yield {
        path: [...path, 'vxlan'],
        cause: `the tunnel's remote is its own listen address, ${listen}`,
        fix: 'set remote to the address of the other end',
        onlyIfNew: true,
      };
    }
    const tunnel = `VNI ${vni} between ${listen} and ${remote}`;
    yield* claims.claim(tunnel, [...path, 'vxlan'], process);
    yield* claimSocket(claims, listen, [...path, 'vxlan', 'listen'], process);
  }
}

/** Ports with one listen address share a socket. A wildcard takes its whole UDP port. */
function claimSocket(claims: Claims, listen: string, path: Path, process: string): Problem[] {
  if (claims.claim(`socket ${listen}`, path, process).length > 0) {
    return [];
  }
  const { host, port } = splitAddress(listen);
  const isWildcard = host === '0.0.0.0' || host === '::';
  const [someAddress, everyAddress] = [`UDP port ${port}`, `UDP port ${port} of every address`];
  const clashes = claims.clash(isWildcard ? someAddress : everyAddress, path, process);
  claims.claim(someAddress, path, process);
  if (isWildcard) {
    claims.claim(everyAddress, path, process);
  }
  return clashes.map((clash) => ({ ...clash, fix: 'write the same listen address for both' }));
}

/** Things that only one place in the file may use. */
class Claims {
  private readonly users = new Map<string, Path>();

  claim(what: string, path: Path, scope = ''): Problem[] {
    const problems = this.clash(what, path, scope);
    if (problems.length === 0) {
      this.users.set(`${scope} ${what}`, path);
    }
    return problems;
  }

  clash(what: string, path: Path, scope: string): Problem[] {
    const user = this.users.get(`${scope} ${what}`);
    const cause = user && `${what} is already used by ${formatPath(user)}`;
    return cause ? [{ path, cause, fix: 'change one of the two' }] : [];
  }
}
