import { p4v1 } from '@fixp/api';
import type { Replica, Target } from '@fixp/p4/js-engine';
import { dropPort } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { fromByteString } from '../wire/scalars.js';
import { invalid, Refusal } from './errors.js';

/** v1model's `mcast_grp` and `egress_rid` have 16 bits. Clone sessions get the same range. */
const maxId = 0xffff;

const { INSERT, DELETE } = p4v1.Update_Type;

/** Multicast groups and clone sessions. Each is read back in the form in which it was written. */
export class Replication {
  private readonly groups = new Map<number, p4v1.MulticastGroupEntry>();
  private readonly sessions = new Map<number, p4v1.CloneSessionEntry>();

  constructor(private readonly target: Target) {}

  write(type: p4v1.Update_Type, entry: p4v1.PacketReplicationEngineEntry): void {
    if (entry.multicastGroupEntry) {
      this.writeGroup(type, entry.multicastGroupEntry);
    } else if (entry.cloneSessionEntry) {
      this.writeSession(type, entry.cloneSessionEntry);
    } else {
      throw neitherKind();
    }
  }

  *read(filter: p4v1.PacketReplicationEngineEntry): Generator<p4v1.Entity> {
    if (filter.multicastGroupEntry) {
      const id = filter.multicastGroupEntry.multicastGroupId;
      for (const multicastGroupEntry of select(this.groups, id, 'Multicast group')) {
        yield { packetReplicationEngineEntry: { multicastGroupEntry } };
      }
    } else if (filter.cloneSessionEntry) {
      const id = filter.cloneSessionEntry.sessionId;
      for (const cloneSessionEntry of select(this.sessions, id, 'Clone session')) {
        yield { packetReplicationEngineEntry: { cloneSessionEntry } };
      }
    } else {
      throw neitherKind();
    }
  }

  private writeGroup(type: p4v1.Update_Type, group: p4v1.MulticastGroupEntry): void {
    const id = group.multicastGroupId;
    checkUpdate(type, this.groups, id, 'Multicast group');
    if (type === DELETE) {
      this.target.multicastGroups.delete(id);
      this.groups.delete(id);
    } else {
      this.target.multicastGroups.set(id, toReplicas(group.replicas));
      this.groups.set(id, group);
    }
  }

  private writeSession(type: p4v1.Update_Type, session: p4v1.CloneSessionEntry): void {
    const id = session.sessionId;
    checkUpdate(type, this.sessions, id, 'Clone session');
    if (type === DELETE) {
      this.target.cloneSessions.delete(id);
      this.sessions.delete(id);
      return;
    }
    if (session.packetLengthBytes < 0) {
      throw invalid(`A clone cannot be cut to ${session.packetLengthBytes} bytes`);
    }
    this.target.cloneSessions.set(id, {
      replicas: toReplicas(session.replicas),
      packetLengthBytes: session.packetLengthBytes || undefined,
    });
    this.sessions.set(id, session);
  }
}

function neitherKind(): Refusal {
  return invalid('The entry is neither a multicast group nor a clone session');
}

function notFound(kind: string, id: number): Refusal {
  return new Refusal(status.NOT_FOUND, `${kind} ${id} does not exist`);
}

function checkUpdate(
  type: p4v1.Update_Type,
  existing: Map<number, unknown>,
  id: number,
  kind: string,
): void {
  if (id === 0 || id > maxId) {
    throw invalid(`${kind} ids run from 1 to ${maxId}, so ${id} is not one`);
  }
  if (type === INSERT && existing.has(id)) {
    throw new Refusal(status.ALREADY_EXISTS, `${kind} ${id} exists already`);
  }
  if (type !== INSERT && !existing.has(id)) {
    throw notFound(kind, id);
  }
}

function select<Entry>(entries: Map<number, Entry>, id: number, kind: string): Entry[] {
  if (id === 0) {
    return [...entries.values()];
  }
  const entry = entries.get(id);
  if (!entry) {
    throw notFound(kind, id);
  }
  return [entry];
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
