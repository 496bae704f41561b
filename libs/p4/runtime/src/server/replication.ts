import { p4v1 } from '@fixp/api';
import { dropPort } from '@fixp/p4/compiler';
import type { CloneSession, Replica, Target } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { fromByteString } from '../wire/scalars.js';
import { invalid, Refusal } from './errors.js';

/** v1model's `mcast_grp` and `egress_rid` have 16 bits. Clone sessions get the same range. */
const maxId = 0xffff;
const neitherKind = 'The entry is neither a multicast group nor a clone session';

const { INSERT, DELETE } = p4v1.Update_Type;

/** Entries of one kind, kept both as they were written and as the target uses them. */
class ReplicationTable<Entry, Installed> {
  private readonly entries = new Map<number, Entry>();

  constructor(
    private readonly kind: string,
    private readonly installed: Map<number, Installed>,
    private readonly convert: (entry: Entry) => Installed,
  ) {}

  write(type: p4v1.Update_Type, id: number, entry: Entry): void {
    if (id === 0 || id > maxId) {
      throw invalid(`${this.kind} ids run from 1 to ${maxId}, so ${id} is not one`);
    }
    if (type !== INSERT) {
      this.require(id);
    } else if (this.entries.has(id)) {
      throw new Refusal(status.ALREADY_EXISTS, `${this.kind} ${id} exists already`);
    }
    if (type === DELETE) {
      this.installed.delete(id);
      this.entries.delete(id);
    } else {
      this.installed.set(id, this.convert(entry));
      this.entries.set(id, entry);
    }
  }

  /** Id 0 reads all. */
  read(id: number): Entry[] {
    return id === 0 ? [...this.entries.values()] : [this.require(id)];
  }

  private require(id: number): Entry {
    const entry = this.entries.get(id);
    if (!entry) {
      throw new Refusal(status.NOT_FOUND, `${this.kind} ${id} does not exist`);
    }
    return entry;
  }
}

/** The packet replication engine: multicast groups and clone sessions. */
export class Replication {
  private readonly groups: ReplicationTable<p4v1.MulticastGroupEntry, readonly Replica[]>;
  private readonly sessions: ReplicationTable<p4v1.CloneSessionEntry, CloneSession>;

  constructor({ multicastGroups, cloneSessions }: Target) {
    this.groups = new ReplicationTable('Multicast group', multicastGroups, toGroup);
    this.sessions = new ReplicationTable('Clone session', cloneSessions, toCloneSession);
  }

  write(type: p4v1.Update_Type, entry: p4v1.PacketReplicationEngineEntry): void {
    const { multicastGroupEntry: group, cloneSessionEntry: session } = entry;
    if (group) {
      this.groups.write(type, group.multicastGroupId, group);
    } else if (session) {
      this.sessions.write(type, session.sessionId, session);
    } else {
      throw invalid(neitherKind);
    }
  }

  /** Takes on those that the target was given directly. */
  adopt({ multicastGroups, cloneSessions }: Target): void {
    const written = (replicas: readonly Replica[]): p4v1.Replica[] =>
      replicas.map(({ port, instance }) =>
        p4v1.Replica.fromPartial({ egressPort: port, instance }),
      );
    for (const [id, replicas] of [...multicastGroups]) {
      const group = { multicastGroupId: id, replicas: written(replicas) };
      this.groups.write(INSERT, id, p4v1.MulticastGroupEntry.fromPartial(group));
    }
    for (const [id, { replicas, packetLengthBytes }] of [...cloneSessions]) {
      const session = { sessionId: id, replicas: written(replicas), packetLengthBytes };
      this.sessions.write(INSERT, id, p4v1.CloneSessionEntry.fromPartial(session));
    }
  }

  *read(filter: p4v1.PacketReplicationEngineEntry): Generator<p4v1.Entity> {
    const { multicastGroupEntry: group, cloneSessionEntry: session } = filter;
    if (group) {
      for (const multicastGroupEntry of this.groups.read(group.multicastGroupId)) {
        yield { packetReplicationEngineEntry: { multicastGroupEntry } };
      }
    } else if (session) {
      for (const cloneSessionEntry of this.sessions.read(session.sessionId)) {
        yield { packetReplicationEngineEntry: { cloneSessionEntry } };
      }
    } else {
      throw invalid(neitherKind);
    }
  }
}

const toGroup = (entry: p4v1.MulticastGroupEntry): Replica[] => toReplicas(entry.replicas);

function toCloneSession({ replicas, packetLengthBytes }: p4v1.CloneSessionEntry): CloneSession {
  if (packetLengthBytes < 0) {
    throw invalid(`A clone cannot be cut to ${packetLengthBytes} bytes`);
  }
  return { replicas: toReplicas(replicas), packetLengthBytes: packetLengthBytes || undefined };
}

function toReplicas(replicas: p4v1.Replica[]): Replica[] {
  const seen = new Set<number>();
  return replicas.map(({ port: portBytes, egressPort, instance }) => {
    const port = portBytes?.length ? fromByteString(portBytes) : egressPort;
    if (port === undefined || port > dropPort || instance > maxId) {
      throw invalid(`A replica needs a port up to ${dropPort} and an instance up to ${maxId}`);
    }
    const pair = (port << 16) | instance;
    if (seen.has(pair)) {
      throw invalid(`Port ${port} has instance ${instance} twice`);
    }
    seen.add(pair);
    return { port, instance };
  });
}
