import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { setAt } from '@fixp/exchange-file';
import type { Caller } from '@fixp/model';
import { invalidField, type PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConfigurationService, type WriteReply } from '../revisions/configuration.service.js';
import { requireUnchanged } from '../revisions/refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { findMember, findPort, portEntry, portPath, portsOfMembers } from './lookup.js';
import { newPortEntry, updatePortEntry } from './port-edits.js';
import { checkPortRights } from './port-rights.js';

/** Turns each write to a port into an edit. Rights depend on the port, so the edit checks them. */
@Injectable()
export class PortsService {
  constructor(
    private readonly configuration: ConfigurationService,
    private readonly planes: PlaneRegistry,
  ) {}

  create({ port, waitSeconds }: v1.CreatePortRequest, call: PublicCall): WriteReply {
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
    return this.configuration.edit(call, {
      summary: `Add the port ${port.name}`,
      waitSeconds,
      change(document, before) {
        refuseIfTaken(before, findMember(before.exchange, port.member).name);
        setAt(document, portPath(port), newPortEntry(port));
      },
      precondition: refuseIfTaken,
    });
  }

  update(request: v1.UpdatePortRequest, call: PublicCall): WriteReply {
    return this.configuration.edit(call, {
      summary: `Change the port ${request.name}`,
      waitSeconds: request.waitSeconds,
      change: (document, { exchange }) => {
        const entry = portEntry(document, findPort(exchange, request.name, call.caller));
        checkPortRights(request, entry, call.caller, this.planes);
        updatePortEntry(entry, request);
      },
      precondition: (before) => requirePortUnchanged(before, request, call.caller),
    });
  }

  delete(request: v1.DeletePortRequest, call: PublicCall): WriteReply {
    return this.configuration.edit(call, {
      summary: `Remove the port ${request.name}`,
      waitSeconds: request.waitSeconds,
      change(document, { exchange }) {
        const port = portsOfMembers(exchange).find(({ name }) => name === request.name);
        if (port) {
          setAt(document, portPath(port), undefined);
        }
      },
      precondition: (before) => requirePortUnchanged(before, request, call.caller),
    });
  }
}

function requirePortUnchanged(
  { exchange, changedAt }: Snapshot,
  { name, expectedRevision }: v1.DeletePortRequest,
  caller: Caller,
): void {
  requireUnchanged(`the port ${name}`, {
    expected: expectedRevision,
    changedAt: changedAt.ports[findPort(exchange, name, caller).id],
    latest: exchange.revision,
  });
}
