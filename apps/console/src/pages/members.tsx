import { type ReactNode, useMemo } from 'react';
import type { Member, Port } from '../api/json.js';
import { useMembers, usePorts } from '../api/queries.js';
import { useSession } from '../session/session.js';
import { useUrlParams } from '../ui/url.js';
import { pluralise } from '../ui/format.js';
import { ArchitectureTags, Badge, MemberLink } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { MemberDetail } from './members/member-detail.js';

export function MembersPage(): ReactNode {
  const [members, ports] = [useMembers(), usePorts()];
  const name = useUrlParams()[0]('name');
  const show = (all: Member[], allPorts: Port[]): ReactNode => {
    const member = all.find((candidate) => candidate.name === name);
    if (member) {
      const own = allPorts.filter((port) => port.member === name);
      return <MemberDetail key={name} member={member} ports={own} />;
    }
    return name ? (
      <Empty title="No such member">{name}</Empty>
    ) : (
      <MemberList members={all} ports={allPorts} />
    );
  };
  return (
    <Loaded query={members}>
      {(all) => <Loaded query={ports}>{(allPorts) => show(all, allPorts)}</Loaded>}
    </Loaded>
  );
}

function MemberList({ members, ports }: { members: Member[]; ports: Port[] }): ReactNode {
  const portsOf = useMemo(() => Map.groupBy(ports, ({ member }) => member), [ports]);
  const { caller } = useSession();
  const own = ({ name }: Member): Port[] => portsOf.get(name) ?? [];
  const portNames = (member: Member): string[] => own(member).map(({ name }) => name);
  const seesPorts = !caller.member;
  return (
    <>
      <PageHeader
        title="Members"
        note={pluralise(members.length, seesPorts ? 'member' : 'listed member')}
      />
      <Card>
        <Table
          label="Members"
          rows={members}
          empty={<Empty title="No members yet" />}
          columns={[
            {
              title: 'Member',
              cell: ({ name, unlisted }) => (
                <span className="tags">
                  <MemberLink name={name} />
                  {name === caller.member && <Badge tone="good">You</Badge>}
                  {unlisted && <Badge tone="plain">Unlisted</Badge>}
                </span>
              ),
            },
            { title: 'Description', style: 'prose', cell: ({ description }) => description },
            { title: 'ASN', style: 'code', cell: ({ asn }) => asn > 0 && `AS${asn}` },
            seesPorts && {
              title: 'Ports',
              style: 'code',
              cell: (member) =>
                own(member).length > 2
                  ? pluralise(own(member).length, 'port')
                  : portNames(member).join(', '),
            },
            seesPorts && {
              title: 'Architectures',
              cell: (member) => (
                <ArchitectureTags
                  names={own(member).flatMap((port) => Object.keys(port.architectures))}
                />
              ),
            },
          ]}
        />
      </Card>
    </>
  );
}
