import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { PeeringPolicy, splitPeeringKey, type Caller, type Member } from '@fixp/model';
import { pageOf, type PublicCall, requireMember, Rpc } from '@fixp/plane-kit';
import { requireArchitecture, seesArchitecture } from '../access/scopes.js';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { findMember, memberEntry, seesMember } from './lookup.js';
import { MembersService } from './members.service.js';
import { rulesOf } from './peering-rules.js';

const api = v1.MemberServiceService;

@Controller()
export class MembersController {
  constructor(
    private readonly members: MembersService,
    private readonly revisions: RevisionsService,
    private readonly planes: PlaneRegistry,
  ) {}

  @Rpc(api.listMembers)
  async list(request: v1.ListMembersRequest, call: PublicCall): Promise<v1.ListMembersResponse> {
    const snapshot = await this.revisions.latest();
    const visible = snapshot.exchange.members.filter((member) => seesMember(call.caller, member));
    const { items, nextPageToken } = pageOf(visible, request, ({ name }) => name);
    const members = items.map((member) => describe(snapshot, member, call.caller));
    return { members, nextPageToken, revision: snapshot.exchange.revision };
  }

  @Rpc(api.getMember)
  async get({ name }: v1.GetMemberRequest, { caller }: PublicCall): Promise<v1.GetMemberResponse> {
    const snapshot = await this.revisions.latest();
    return { member: describe(snapshot, findMember(snapshot.exchange, name, caller), caller) };
  }

  @Rpc(api.createMember)
  create(request: v1.CreateMemberRequest, call: PublicCall): Promise<v1.CreateMemberResponse> {
    return this.members.create(request, call);
  }

  @Rpc(api.updateMember)
  update(request: v1.UpdateMemberRequest, call: PublicCall): Promise<v1.UpdateMemberResponse> {
    return this.members.update(request, call);
  }

  @Rpc(api.deleteMember)
  delete(request: v1.DeleteMemberRequest, call: PublicCall): Promise<v1.DeleteMemberResponse> {
    return this.members.delete(request, call);
  }

  @Rpc(api.setPeering)
  setPeering(request: v1.SetPeeringRequest, call: PublicCall): Promise<v1.SetPeeringResponse> {
    return this.members.setPeering(request, call);
  }

  @Rpc(api.listPeers)
  async listPeers(request: v1.ListPeersRequest, call: PublicCall): Promise<v1.ListPeersResponse> {
    const asked = requireMember(call, request.member);
    requireArchitecture(call.caller, splitPeeringKey(request.architecture).plane);
    const { manifest, ethertype } = this.planes.peeringScope(request.architecture);
    const plane = manifest.name;
    const { exchange } = await this.revisions.latest();
    const { name: own } = findMember(exchange, asked);
    const ports = exchange.ports.filter(({ planes }) => plane in planes);
    const enabled = new Set(ports.map(({ member }) => member));
    const others = exchange.members.filter(
      (other) => other.name !== own && enabled.has(other.name) && seesMember(call.caller, other),
    );
    const { items, nextPageToken } = pageOf(others, request, ({ name }) => name);
    const policy = new PeeringPolicy(exchange, plane, ethertype);
    const peers = items.map(({ name }) => ({ member: name, peering: policy.allows(own, name) }));
    return { peers, nextPageToken };
  }
}

function describe(snapshot: Snapshot, member: Member, caller: Caller): v1.Member {
  const {
    description,
    asn,
    url,
    listed,
    peering,
    maxPrefixes = 0,
  } = memberEntry(snapshot.canonical, member);
  const details = v1.Member.create({ name: member.name, description, asn, url, unlisted: !listed });
  if (caller.role === 'member' && caller.member !== member.name) {
    return details;
  }
  return {
    ...details,
    prefixes: member.prefixes ?? [],
    maxPrefixes,
    peering: rulesOf(peering).filter(
      ({ architecture }) =>
        architecture === '' || seesArchitecture(caller, splitPeeringKey(architecture).plane),
    ),
    revision: snapshot.changedAt.members[member.id],
  };
}
