import { type Limits, limitsOf, manifest } from '@fixp/etarch/manifest';
import { type Exchange, PeeringPolicy, type PlanePort, portsOf, sectionOf } from '@fixp/model';
import { Roster } from '@fixp/plane-kit';
import type { Directory } from './directory.js';
import type { Entity, Workspace } from './rows.js';
import { Refusal } from './refusal.js';

type EtarchPort = PlanePort<object>;

/**
 * What one revision allows. A revision removes nothing from the directory: what it does not allow is
 * suspended, and comes back with a revision that does.
 */
export class Site {
  readonly ports: Map<string, EtarchPort>;
  readonly policy: PeeringPolicy;
  readonly roster: Roster;
  private readonly membersWithPorts: Set<number>;
  private readonly unlisted: Set<number>;

  constructor(private readonly exchange: Exchange) {
    const ports = portsOf(exchange, manifest);
    this.ports = new Map(ports.map((port) => [port.name, port]));
    this.policy = new PeeringPolicy(exchange, manifest.name);
    this.roster = new Roster(exchange);
    this.unlisted = new Set(
      exchange.members.flatMap(({ uid, details }) => (details.listed ? [] : uid)),
    );
    this.membersWithPorts = new Set(ports.map(({ memberUid }) => memberUid));
  }

  get departedUids(): number[] {
    return this.exchange.departed.members.map(({ uid }) => uid);
  }

  limitsOf(member: string): Limits {
    return limitsOf(sectionOf(this.exchange, manifest), member);
  }

  /** Undefined while the port is gone, is another member's, or is not enabled for ETArch. */
  portOf(entity: Pick<Entity, 'port' | 'memberUid'>): EtarchPort | undefined {
    const port = this.ports.get(entity.port);
    return port?.memberUid === entity.memberUid ? port : undefined;
  }

  /** Why a member may not be in a workspace, if it may not. */
  refusalToJoin(workspace: Workspace, member: string): Refusal | undefined {
    const { title, member: owner, publicAccess } = workspace;
    const hasOwner = this.roster.hasMember(workspace.memberUid);
    if (hasOwner && member === owner) {
      return undefined;
    }
    if (!publicAccess) {
      return new Refusal('private_workspace', `Workspace "${title}" is private to its owner`);
    }
    // A workspace keeps working after its owner leaves the exchange.
    if (hasOwner && !this.policy.allows(owner, member)) {
      return new Refusal('not_peering', `${member} does not peer with the owner of "${title}"`);
    }
    return undefined;
  }

  /** The ports that a workspace's data reaches, and that may send into it. */
  portsIn(workspace: Workspace, directory: Directory): EtarchPort[] {
    const ports = directory
      .attachedTo(workspace.title)
      .flatMap((entity) => this.portOf(entity) ?? []);
    return [...new Set(ports)].filter(({ member }) => !this.refusalToJoin(workspace, member));
  }

  /** Whether members may learn who this is. */
  isListed(memberUid: number): boolean {
    return this.roster.hasMember(memberUid) && !this.unlisted.has(memberUid);
  }

  /** Nobody is in it, and its owner has no port from which to delete it. */
  isAbandoned(workspace: Workspace, directory: Directory): boolean {
    return (
      !this.membersWithPorts.has(workspace.memberUid) &&
      this.portsIn(workspace, directory).length === 0
    );
  }
}
