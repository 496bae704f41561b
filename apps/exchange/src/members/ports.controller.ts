import { Controller } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import type { Caller } from '@fixp/model';
import { pageOf, type PublicCall, Rpc, visibleMember } from '@fixp/plane-kit';
import { seesArchitecture } from '../access/scopes.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { PortStatusService } from '../status/port-status.service.js';
import { findMember, findPort, type MemberPort, portEntry, portsOfMembers } from './lookup.js';
import { PortsService } from './ports.service.js';

const api = v1.MemberServiceService;

@Controller()
export class PortsController {
  constructor(
    private readonly ports: PortsService,
    private readonly revisions: RevisionsService,
    private readonly status: PortStatusService,
  ) {}

  @Rpc(api.listPorts)
  async list(
    request: v1.ListPortsRequest,
    call: PublicCall,
  ): Promise<Sparse<v1.ListPortsResponse>> {
    const asked = visibleMember(call, request.member);
    const snapshot = await this.revisions.latest();
    const { exchange } = snapshot;
    const { items, nextPageToken } = pageOf(
      portsOfMembers(exchange, asked && findMember(exchange, asked).name),
      request,
      (port) => `${port.switch} ${String(port.number).padStart(3, '0')}`,
    );
    const statusOf = await this.status.of(items);
    const ports = items.map((port) => ({
      ...describe(snapshot, port, call.caller),
      ...statusOf(port),
    }));
    return { ports, nextPageToken, revision: exchange.revision };
  }

  @Rpc(api.getPort)
  async get({ name }: v1.GetPortRequest, call: PublicCall): Promise<Sparse<v1.GetPortResponse>> {
    const snapshot = await this.revisions.latest();
    const port = findPort(snapshot.exchange, name, call.caller);
    const statusOf = await this.status.of([port]);
    return { port: { ...describe(snapshot, port, call.caller), ...statusOf(port) } };
  }

  @Rpc(api.createPort)
  create(request: v1.CreatePortRequest, call: PublicCall): Promise<v1.CreatePortResponse> {
    return this.ports.create(request, call);
  }

  @Rpc(api.updatePort)
  update(request: v1.UpdatePortRequest, call: PublicCall): Promise<v1.UpdatePortResponse> {
    return this.ports.update(request, call);
  }

  @Rpc(api.deletePort)
  delete(request: v1.DeletePortRequest, call: PublicCall): Promise<v1.DeletePortResponse> {
    return this.ports.delete(request, call);
  }
}

/** The planes' settings are given as they were written, so that they can be sent back. */
function describe(snapshot: Snapshot, port: MemberPort, caller: Caller): Sparse<v1.Port> {
  const { name, member, description, mac, secondMac, mtu, speed = 0, rateLimits = {} } = port;
  const written = portEntry(snapshot.document, port);
  const { vxlan, interface: interfaceName } = portEntry(snapshot.canonical, port);
  const planes = Object.keys(port.planes).filter((plane) => seesArchitecture(caller, plane));
  return {
    name,
    member,
    description,
    attachment: port.attachment && { vxlan, interface: interfaceName },
    mac,
    secondMac,
    mtu,
    speed: BigInt(speed),
    rateLimits: Object.fromEntries(
      Object.entries(rateLimits).map(([key, rate = 0]) => [key, BigInt(rate)]),
    ),
    disabledArchitectures: Object.fromEntries(
      Object.entries(written.disabled ?? {}).filter(([plane]) => seesArchitecture(caller, plane)),
    ) as Record<string, object>,
    architectures: Object.fromEntries(planes.map((plane) => [plane, written[plane] as object])),
    revision: snapshot.changedAt.ports[port.id],
  };
}
