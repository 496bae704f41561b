import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Member, Port } from '../../api/json.js';
import { useSession } from '../../session/session.js';
import { ArchitectureChart } from '../../traffic/architecture-chart.js';
import { PeriodControl } from '../../traffic/period.js';
import { hrefOf } from '../../ui/url.js';
import { formatCount } from '../../ui/format.js';
import { Card, Details, PageHeader } from '../../ui/layout.js';
import { usePaged } from '../../ui/table.js';
import { DetailsForm } from './details-form.js';
import { EditableCard } from './editable-card.js';
import { PeeringForm } from './peering-form.js';
import { PortCard } from './port-card.js';
import { PortTable } from './port-table.js';

export function MemberDetail({ member, ports }: { member: Member; ports: Port[] }): ReactNode {
  const { caller } = useSession();
  const { name, description, asn, url } = member;
  const seesAll = !caller.member || caller.member === name;
  const { shown, pager } = usePaged(ports, 5, 'Ports');
  const shortcuts = seesAll && (
    <>
      <Link className="button" href={hrefOf('/glass', { member: name })}>
        Routes
      </Link>
      <Link className="button" href={hrefOf('/drops', { member: name })}>
        Drops
      </Link>
      <Link className="button" href={hrefOf('/trace', { from: name })}>
        Trace
      </Link>
    </>
  );
  return (
    <>
      <PageHeader title={name} note={description} tools={shortcuts} />
      <EditableCard
        title="Details"
        owner={name}
        form={(close) => <DetailsForm member={member} onClose={close} />}
      >
        <Details
          values={{
            ASN: asn > 0 && `AS${asn}`,
            'Web site': /^https?:\/\//i.test(url) ? (
              <a href={url} target="_blank" rel="noreferrer">
                {url}
              </a>
            ) : (
              url
            ),
            Listing: member.unlisted ? 'Hidden from other members' : 'Listed',
            'BGP prefixes': member.prefixes.length > 0 && <code>{member.prefixes.join(', ')}</code>,
            'Prefix limit': member.maxPrefixes > 0 && formatCount(member.maxPrefixes),
          }}
        />
      </EditableCard>
      {seesAll && (
        <>
          <EditableCard
            title="Peering"
            owner={name}
            form={(close) => <PeeringForm member={member} onClose={close} />}
          >
            <PeeringRules member={member} />
          </EditableCard>
          <Card title="Ports">
            <PortTable ports={ports} />
          </Card>
          <div className="charts">
            <Card title="Traffic in" tools={<PeriodControl />}>
              <ArchitectureChart member={name} />
            </Card>
            <Card title="Traffic out" tools={<PeriodControl />}>
              <ArchitectureChart member={name} direction="bitsOut" />
            </Card>
          </div>
          {shown.map((port) => (
            <PortCard key={port.name} port={port} />
          ))}
          {pager}
        </>
      )}
    </>
  );
}

function PeeringRules({ member: { peering } }: { member: Member }): ReactNode {
  const { architectures } = useSession().status;
  const rules = peering.map(({ architecture, mode, members }) => {
    const whom = {
      PEERING_MODE_UNSPECIFIED: '',
      PEERING_MODE_OPEN: 'everyone',
      PEERING_MODE_EXCEPT: `everyone but ${members.join(', ')}`,
      PEERING_MODE_ONLY: members.length > 0 ? `only ${members.join(', ')}` : 'no one',
    };
    const title = architectures.find(({ name }) => name === architecture)?.title;
    return [architecture ? `Over ${title ?? architecture}` : 'By default', whom[mode]];
  });
  return <Details values={{ 'By default': 'everyone', ...Object.fromEntries(rules) }} />;
}
