import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import { setAt, type PortEntry } from '@fixp/exchange-file';
import type { Caller } from '@fixp/model';
import { invalidField, pageOf, visibleMember, type PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { seesArchitecture } from '../access/scopes.js';
import { FrontDoor } from '../front-door/front-door.js';
import { Planes } from '../planes/planes.js';
import { Editor } from '../revisions/editor.js';
import { requireSeen } from '../revisions/refusals.js';
import { RevisionStore } from '../revisions/revision-store.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { findMember, findPort, portEntry, portPath, portsOfMembers } from './lookup.js';
import type { MemberPort } from './lookup.js';
import { checkPortRights } from './port-rights.js';

type Written = Promise<{ outcome: v1.Outcome }>;
type Settings = Partial<Pick<v1.Port, 'description' | 'attachment' | 'mac' | 'mtu'>>;

@Injectable()
export class PortCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly store: RevisionStore,
    private readonly editor: Editor,
    private readonly planes: Planes,
  ) {
    frontDoor.serve(v1.MemberServiceService, {
      listPorts: (request, call) => this.list(request, call),
      getPort: async ({ name }, { caller }) => {
        const snapshot = await store.latest();
        return { port: describe(snapshot, findPort(snapshot.exchange, name, caller), caller) };
      },
      createPort: (request, call) => this.create(request, call),
      updatePort: (request, call) => this.update(request, call),
      deletePort: (request, call) => this.delete(request, call),
    });
  }

  private async list(
    request: v1.ListPortsRequest,
    call: PublicCall,
  ): Promise<Sparse<v1.ListPortsResponse>> {
    const asked = visibleMember(call, request.member);
    const snapshot = await this.store.latest();
    const { exchange } = snapshot;
    const { items, nextPageToken } = pageOf(
      portsOfMembers(exchange, asked && findMember(exchange, asked).name),
      request,
      (port) => `${port.switch} ${String(port.number).padStart(3, '0')}`,
    );
    const ports = items.map((port) => describe(snapshot, port, call.caller));
    return { ports, nextPageToken, revision: exchange.revision };
  }

  private create({ port, waitSeconds }: v1.CreatePortRequest, call: PublicCall): Written {
    if (!port) {
      throw invalidField('port', 'Describe the new port');
    }
    Object.keys(port.architectures).forEach((name) =>
      this.planes.named(name, 'port.architectures'),
    );
    const refuseIfTaken = ({ exchange }: Snapshot, owner?: string): void => {
      if (exchange.ports.some(({ name, member }) => name === port.name && member !== owner)) {
        throw new StatusError(status.ALREADY_EXISTS, `There is a port ${port.name} already`);
      }
    };
    return this.editor.edit(call, {
      summary: `Add the port ${port.name}`,
      waitSeconds,
      change(document, before) {
        refuseIfTaken(before, findMember(before.exchange, port.member).name);
        setAt(document, portPath(port), { ...keysOf(port), ...port.architectures });
      },
      guard: refuseIfTaken,
    });
  }

  private update(request: v1.UpdatePortRequest, call: PublicCall): Written {
    return this.editor.edit(call, {
      summary: `Change the port ${request.name}`,
      waitSeconds: request.waitSeconds,
      change: (document, { exchange }) => {
        const entry = portEntry(document, findPort(exchange, request.name, call.caller));
        checkPortRights(request, entry, call.caller, this.planes);
        Object.assign(entry, keysOf(request), request.setArchitectures);
        request.removeArchitectures.forEach((name) => setAt(entry, [name], undefined));
      },
      guard: (before) => requirePortSeen(before, request, call.caller),
    });
  }

  private delete(request: v1.DeletePortRequest, call: PublicCall): Written {
    return this.editor.edit(call, {
      summary: `Remove the port ${request.name}`,
      waitSeconds: request.waitSeconds,
      change(document, { exchange }) {
        const port = portsOfMembers(exchange).find(({ name }) => name === request.name);
        if (port) {
          setAt(document, portPath(port), undefined);
        }
      },
      guard: (before) => requirePortSeen(before, request, call.caller),
    });
  }
}

function requirePortSeen(
  { exchange, changedAt }: Snapshot,
  { name, expectedRevision }: v1.DeletePortRequest,
  caller: Caller,
): void {
  requireSeen(`the port ${name}`, {
    expected: expectedRevision,
    changedAt: changedAt.ports[findPort(exchange, name, caller).id],
    latest: exchange.revision,
  });
}

/** The planes' settings are given as they were written, so that they can be sent back. */
function describe(snapshot: Snapshot, port: MemberPort, caller: Caller): Sparse<v1.Port> {
  const { name, member, description, mac, mtu } = port;
  const written = portEntry(snapshot.document, port);
  const { vxlan, interface: interfaceName } = portEntry(snapshot.canonical, port);
  const planes = Object.keys(port.planes).filter((plane) => seesArchitecture(caller, plane));
  return {
    name,
    member,
    description,
    attachment: port.attachment && { vxlan, interface: interfaceName },
    mac,
    mtu,
    architectures: Object.fromEntries(planes.map((plane) => [plane, written[plane] as object])),
    revision: snapshot.changedAt.ports[port.id],
  };
}

/** The keys that a request sets. An empty value becomes undefined, which removes its key. */
function keysOf({ description, attachment, mac, mtu }: Settings): PortEntry {
  const given = Object.entries({ description, mac, mtu }).filter(
    ([, value]) => value !== undefined,
  );
  return {
    ...Object.fromEntries(given.map(([key, value]) => [key, value || undefined])),
    ...(attachment && { vxlan: attachment.vxlan, interface: attachment.interface }),
  };
}
