import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1, type Sparse } from '@fixp/api';
import { setAt, valueAt, type MemberEntry } from '@fixp/exchange-file';
import { PeeringPolicy, type Caller, type Member } from '@fixp/model';
import { invalidField, pageOf, permissionDenied, requireMember } from '@fixp/plane-kit';
import type { PublicCall } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { requireArchitecture, seesArchitecture } from '../access/scopes.js';
import { FrontDoor } from '../front-door/front-door.js';
import { Planes } from '../planes/planes.js';
import { Editor } from '../revisions/editor.js';
import { forgetAbsentPeers } from '../revisions/own-changes.js';
import { requireSeen } from '../revisions/refusals.js';
import { RevisionStore } from '../revisions/revision-store.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { findMember, memberEntry, portsOfMembers, seesMember } from './lookup.js';
import { peeringEntryOf, rulesOf } from './peering-rules.js';

type Written = Promise<{ outcome: v1.Outcome }>;
type Details = Partial<Pick<v1.Member, 'description' | 'asn' | 'url' | 'unlisted'>>;

@Injectable()
export class MemberCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly store: RevisionStore,
    private readonly editor: Editor,
    private readonly planes: Planes,
  ) {
    frontDoor.serve(v1.MemberServiceService, {
      listMembers: (request, { caller }) => this.list(request, caller),
      getMember: async ({ name }, { caller }) => {
        const snapshot = await store.latest();
        return { member: describe(snapshot, findMember(snapshot.exchange, name, caller), caller) };
      },
      createMember: (request, call) => this.create(request, call),
      updateMember: (request, call) => this.update(request, call),
      deleteMember: (request, call) => this.delete(request, call),
      setPeering: (request, call) => {
        const name = requireMember(call, request.member);
        const peering = peeringEntryOf(request.rules, 'rules', planes);
        return this.change(name, 'Set the peering of', request, call, () => ({ peering }));
      },
      listPeers: (request, call) => this.listPeers(request, call),
    });
  }

  private async list(
    request: v1.ListMembersRequest,
    caller: Caller,
  ): Promise<Sparse<v1.ListMembersResponse>> {
    const snapshot = await this.store.latest();
    const { members, revision } = snapshot.exchange;
    const visible = members.filter((member) => seesMember(caller, member));
    const { items, nextPageToken } = pageOf(visible, request, ({ name }) => name);
    return {
      members: items.map((item) => describe(snapshot, item, caller)),
      nextPageToken,
      revision,
    };
  }

  private create({ member, waitSeconds }: v1.CreateMemberRequest, call: PublicCall): Written {
    if (!member?.name) {
      throw invalidField('member.name', 'Give the member a name');
    }
    const path = ['members', member.name];
    const peering = peeringEntryOf(member.peering, 'member.peering', this.planes);
    return this.editor.edit(call, {
      summary: `Add the member ${member.name}`,
      waitSeconds,
      change(document) {
        const ports = valueAt(document, [...path, 'ports']);
        setAt(document, path, { ...detailsOf(member), peering, ports });
      },
      guard({ document }) {
        if (valueAt(document, path)) {
          throw new StatusError(
            status.ALREADY_EXISTS,
            `There is a member "${member.name}" already`,
          );
        }
      },
    });
  }

  private update(request: v1.UpdateMemberRequest, call: PublicCall): Written {
    const name = requireMember(call, request.name);
    return this.change(name, 'Change the member', request, call, ({ details }) => {
      const changesAsn = request.asn !== undefined && request.asn !== (details.asn ?? 0);
      if (changesAsn && call.caller.role !== 'operator') {
        throw permissionDenied('Only an operator may change an AS number');
      }
      return detailsOf(request);
    });
  }

  private change(
    name: string,
    action: string,
    { expectedRevision: expected, waitSeconds }: { expectedRevision: number; waitSeconds?: number },
    call: PublicCall,
    keysOf: (member: Member) => MemberEntry,
  ): Written {
    return this.editor.edit(call, {
      summary: `${action} ${name}`,
      waitSeconds,
      change(document, { exchange }) {
        const member = findMember(exchange, name);
        Object.assign(memberEntry(document, member), keysOf(member));
      },
      guard({ exchange, changedAt }) {
        requireSeen(`the member "${name}"`, {
          expected,
          changedAt: changedAt.members[findMember(exchange, name).id],
          latest: exchange.revision,
        });
      },
    });
  }

  private delete(request: v1.DeleteMemberRequest, call: PublicCall): Written {
    const { name, expectedRevision: expected, waitSeconds } = request;
    return this.editor.edit(call, {
      summary: `Remove the member ${name}`,
      waitSeconds,
      change(document) {
        setAt(document, ['members', name], undefined);
        forgetAbsentPeers(document);
      },
      guard({ exchange, changedAt: { members, ports } }) {
        const changedAt = Math.max(
          members[findMember(exchange, name).id],
          ...portsOfMembers(exchange, name).map(({ id }) => ports[id]),
        );
        const what = `the member "${name}" or one of its ports`;
        requireSeen(what, { expected, changedAt, latest: exchange.revision });
      },
    });
  }

  private async listPeers(
    request: v1.ListPeersRequest,
    call: PublicCall,
  ): Promise<v1.ListPeersResponse> {
    const asked = requireMember(call, request.member);
    requireArchitecture(call.caller, request.architecture);
    const plane = this.planes.named(request.architecture).name;
    const { exchange } = await this.store.latest();
    const { name: own } = findMember(exchange, asked);
    const enabled = exchange.ports.filter(({ planes }) => plane in planes);
    const speakers = new Set(enabled.map(({ member }) => member));
    const others = exchange.members.filter(
      (other) => other.name !== own && speakers.has(other.name) && seesMember(call.caller, other),
    );
    const { items, nextPageToken } = pageOf(others, request, ({ name }) => name);
    const policy = new PeeringPolicy(exchange, plane);
    const peers = items.map(({ name }) => ({ member: name, peering: policy.allows(own, name) }));
    return { peers, nextPageToken };
  }
}

function describe(snapshot: Snapshot, member: Member, caller: Caller): Sparse<v1.Member> {
  const { description, asn, url, listed, peering } = memberEntry(snapshot.canonical, member);
  const details = { name: member.name, description, asn, url, unlisted: !listed };
  if (caller.role === 'member' && caller.member !== member.name) {
    return details;
  }
  return {
    ...details,
    peering: rulesOf(peering).filter(
      ({ architecture }) => architecture === '' || seesArchitecture(caller, architecture),
    ),
    revision: snapshot.changedAt.members[member.id],
  };
}

/** The keys that a request sets. An empty value becomes undefined, which removes its key. */
function detailsOf({ description, asn, url, unlisted }: Details): MemberEntry {
  const given = Object.entries({ description, asn, url }).filter(
    ([, value]) => value !== undefined,
  );
  return {
    ...Object.fromEntries(given.map(([key, value]) => [key, value || undefined])),
    ...(unlisted === undefined ? {} : { listed: unlisted ? false : undefined }),
  };
}
