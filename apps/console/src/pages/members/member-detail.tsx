import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Member, Port } from '../../api/json.js';
import { useSession } from '../../session/session.js';
import { ArchitectureChart } from '../../traffic/architecture-chart.js';
import { hrefOf } from '../../ui/url.js';
import { formatCount, truncate, withHexEthertypes } from '../../ui/format.js';
import { Card, Details, PageHeader } from '../../ui/layout.js';
import { usePaged } from '../../ui/table.js';
import { PortTable } from './port-table.js';

const maxSettingLength = 400;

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
      <Card>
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
            Peering: seesAll && <PeeringRules member={member} />,
          }}
        />
      </Card>
      {seesAll && (
        <>
          <Card title="Ports">
            <PortTable ports={ports} />
          </Card>
          <div className="charts">
            <Card title="Traffic in">
              <ArchitectureChart member={name} />
            </Card>
            <Card title="Traffic out">
              <ArchitectureChart member={name} direction="bitsOut" />
            </Card>
          </div>
          {shown.map((port) => (
            <PortSettings key={port.name} port={port} />
          ))}
          {pager}
        </>
      )}
    </>
  );
}

function PeeringRules({ member: { peering } }: { member: Member }): ReactNode {
  const rules = peering.map(({ architecture, mode, members }) => {
    const whom = {
      PEERING_MODE_UNSPECIFIED: '',
      PEERING_MODE_OPEN: 'everyone',
      PEERING_MODE_EXCEPT: `everyone but ${members.join(', ')}`,
      PEERING_MODE_ONLY: members.length > 0 ? `only ${members.join(', ')}` : 'no one',
    };
    const scope = architecture ? `Over ${architecture}` : 'By default';
    return <div key={architecture}>{`${scope}: ${whom[mode]}`}</div>;
  });
  return rules.length > 0 ? rules : 'Open to everyone';
}

function PortSettings({ port }: { port: Port }): ReactNode {
  const { architectures } = useSession();
  const { vxlan, interface: device } = port.attachment ?? {};
  const settings = architectures
    .filter(({ name }) => name in port.architectures)
    .map(({ name, title }) => [title, <Settings values={port.architectures[name] ?? {}} />]);
  return (
    <Card title={`Settings of ${port.name}`} note={port.description}>
      <Details
        values={{
          VXLAN: vxlan && `VNI ${vxlan.vni}, from ${vxlan.remote} to ${vxlan.listen}`,
          Interface: device,
          MTU: formatCount(port.mtu),
          ...Object.fromEntries(settings),
        }}
      />
    </Card>
  );
}

function Settings({ values }: { values: object }): ReactNode {
  const textOf = (value: unknown): string => {
    if (Array.isArray(value)) {
      return value.map(textOf).join(', ');
    }
    return typeof value === 'string' ? value : JSON.stringify(value);
  };
  const lines = Object.entries(values)
    .filter(([, value]) => textOf(value) !== '')
    .map(([key, value]) => (
      <div key={key}>
        <span className="muted">{key}</span>{' '}
        <code>{truncate(textOf(withHexEthertypes(key, value)), maxSettingLength)}</code>
      </div>
    ));
  return lines.length > 0 ? lines : 'Enabled';
}
