import type { Replica, Target } from '@fixp/p4/js-engine';
import { getOrCreate } from '@fixp/util';
import { parsePort, parseSmallNumber, StfError } from './script.js';

const maxReplicas = 8192;

const parseId = (text: string | undefined): number => parseSmallNumber(text, 'an id', 0xffff);

/** BMv2's multicast nodes and mirroring sessions, on a target's groups and clone sessions. */
export class Replication {
  private readonly nodes: Replica[][] = [];
  /** Shared with the target, so that a node that joins later reaches the sessions too. */
  private readonly groups = new Map<number, Replica[]>();

  constructor(private readonly target: Target) {}

  createGroup([id]: string[]): void {
    this.group(parseId(id));
  }

  /** Nodes are numbered from 0, as they are created. */
  createNode([instance, ...ports]: string[]): void {
    this.nodes.push(ports.map((port) => ({ port: parsePort(port), instance: parseId(instance) })));
  }

  associate([group, node]: string[]): void {
    const replicas = this.group(parseId(group));
    const added = this.nodes.at(parseId(node));
    if (!added) throw new StfError(`there is no node ${node}; mc_node_create numbers them from 0`);
    if (replicas.length + added.length > maxReplicas)
      throw new StfError(`a group has at most ${maxReplicas} ports`);
    replicas.push(...added);
    // Set again, so that an engine that keeps a copy hears of the change.
    const { multicastGroups, cloneSessions } = this.target;
    multicastGroups.set(parseId(group), replicas);
    for (const [id, session] of cloneSessions) cloneSessions.set(id, session);
  }

  mirrorToPort([session, port]: string[]): void {
    this.target.cloneSessions.set(parseId(session), {
      replicas: [{ port: parsePort(port), instance: 0 }],
    });
  }

  mirrorToGroup([session, group]: string[]): void {
    this.target.cloneSessions.set(parseId(session), { replicas: this.group(parseId(group)) });
  }

  private group(id: number): Replica[] {
    const replicas = getOrCreate(this.groups, id, () => []);
    this.target.multicastGroups.set(id, replicas);
    return replicas;
  }
}
