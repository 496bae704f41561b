import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { renameReferences, setAt, valueAt, type MemberEntry } from '@fixp/exchange-file';
import type { Member } from '@fixp/model';
import { invalidField, permissionDenied, type PublicCall, requireMember } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { ConfigurationService, type WriteReply } from '../revisions/configuration.service.js';
import { requireUnchanged } from '../revisions/refusals.js';
import type { Snapshot } from '../revisions/snapshot.js';
import { findMember, givenKeys, memberEntry, portsOfMembers } from './lookup.js';
import { peeringEntryOf, requireVisiblePeers } from './peering-rules.js';

type Details = Partial<Pick<v1.Member, 'description' | 'asn' | 'url' | 'unlisted' | 'maxPrefixes'>>;

/** Turns each write to a member into an edit of the exchange file. */
@Injectable()
export class MembersService {
  constructor(
    private readonly configuration: ConfigurationService,
    private readonly planes: PlaneRegistry,
  ) {}

  create({ member, waitSeconds }: v1.CreateMemberRequest, call: PublicCall): WriteReply {
    if (!member?.name) {
      throw invalidField('member.name', 'Give the member a name');
    }
    const path = ['members', member.name];
    const peering = peeringEntryOf(member.peering, 'member.peering', this.planes);
    return this.configuration.edit(call, {
      summary: `Add the member ${member.name}`,
      waitSeconds,
      change(document) {
        const ports = valueAt(document, [...path, 'ports']);
        setAt(document, path, { ...detailsOf(member, member.prefixes), peering, ports });
      },
      precondition({ document }) {
        if (valueAt(document, path)) {
          const message = `There is a member "${member.name}" already`;
          throw new StatusError(status.ALREADY_EXISTS, message);
        }
      },
    });
  }

  update(request: v1.UpdateMemberRequest, call: PublicCall): WriteReply {
    const name = requireMember(call, request.name);
    return this.change(name, 'Change the member', request, call, ({ details }) => {
      const changesAsn = request.asn !== undefined && request.asn !== (details.asn ?? 0);
      if (changesAsn && call.caller.role !== 'operator') {
        throw permissionDenied('Only an operator may change an AS number');
      }
      if (
        (request.prefixes ?? request.maxPrefixes) !== undefined &&
        call.caller.role !== 'operator'
      ) {
        throw permissionDenied("Only an operator may change a member's prefixes or their limit");
      }
      return detailsOf(request, request.prefixes?.prefixes);
    });
  }

  setPeering(request: v1.SetPeeringRequest, call: PublicCall): WriteReply {
    const name = requireMember(call, request.member);
    const peering = peeringEntryOf(request.rules, 'rules', this.planes);
    return this.change(name, 'Set the peering of', request, call, (member, before) => {
      if (call.caller.role === 'member') {
        const current = memberEntry(before.canonical, member).peering;
        requireVisiblePeers(request.rules, current, before.exchange, call.caller);
      }
      return { peering };
    });
  }

  private change(
    name: string,
    action: string,
    { expectedRevision: expected, waitSeconds }: { expectedRevision: number; waitSeconds?: number },
    call: PublicCall,
    keysOf: (member: Member, before: Snapshot) => MemberEntry,
  ): WriteReply {
    return this.configuration.edit(call, {
      summary: `${action} ${name}`,
      waitSeconds,
      change(document, before) {
        const member = findMember(before.exchange, name);
        Object.assign(memberEntry(document, member), keysOf(member, before));
      },
      precondition({ exchange, changedAt }) {
        requireUnchanged(`the member "${name}"`, {
          expected,
          changedAt: changedAt.members[findMember(exchange, name).id],
          latest: exchange.revision,
        });
      },
    });
  }

  delete(request: v1.DeleteMemberRequest, call: PublicCall): WriteReply {
    const { name, expectedRevision: expected, waitSeconds } = request;
    return this.configuration.edit(call, {
      summary: `Remove the member ${name}`,
      waitSeconds,
      change: (document) => {
        setAt(document, ['members', name], undefined);
        renameReferences(document, this.planes.manifests, (other) =>
          other === name ? undefined : other,
        );
      },
      precondition({ exchange, changedAt: { members, ports } }) {
        const changedAt = Math.max(
          members[findMember(exchange, name).id],
          ...portsOfMembers(exchange, name).map(({ id }) => ports[id]),
        );
        const what = `the member "${name}" or one of its ports`;
        requireUnchanged(what, { expected, changedAt, latest: exchange.revision });
      },
    });
  }
}

function detailsOf(
  { description, asn, url, unlisted, maxPrefixes }: Details,
  prefixes?: string[],
): MemberEntry {
  return {
    ...givenKeys({ description, asn, url, maxPrefixes }),
    ...(prefixes && { prefixes: prefixes.length > 0 ? prefixes : undefined }),
    ...(unlisted === undefined ? {} : { listed: unlisted ? false : undefined }),
  };
}
