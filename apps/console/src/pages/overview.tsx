import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import type { Health } from '../api/json.js';
import { useSession } from '../session/session.js';
import { TopologyMap } from '../topology/map.js';
import { ArchitectureChart } from '../traffic/architecture-chart.js';
import { memberFlows } from '../traffic/samples.js';
import { useLatestSample } from '../traffic/traffic-provider.js';
import { hrefOf } from '../ui/url.js';
import { pluralise, formatBitRate, formatCount, formatFrameRate, sum } from '../ui/format.js';
import { Badge, HealthBadge, MemberLink, PortStateBadge } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Table } from '../ui/table.js';

export function OverviewPage(): ReactNode {
  const { status, caller } = useSession();
  const sample = useLatestSample();
  const [, navigate] = useLocation();
  const services = status.services.filter(({ inUse }) => inUse);
  const faults = [...services, ...status.switches, ...status.links].filter(
    (item) => item.health === 'HEALTH_DOWN' || ('fault' in item && item.fault),
  );
  const portsDown = status.ports.filter(
    ({ state, link }) => link === 'HEALTH_DOWN' && state !== 'PORT_STATE_DISABLED',
  );
  const faultCount = faults.length + portsDown.length;
  const titleOf = (name: string): string =>
    status.architectures.find((known) => known.name === name)?.title ?? 'Fabric';
  const where = caller.member ? 'on your ports' : 'on all ports';
  return (
    <>
      <PageHeader
        title="Overview"
        note={`Revision ${status.revision} of the exchange`}
        tools={
          <Badge tone={faultCount > 0 ? 'bad' : 'good'}>
            {faultCount > 0 ? pluralise(faultCount, 'fault') : 'No faults'}
          </Badge>
        }
      />
      <div className="tiles">
        <Tile
          href="/members"
          title="Members"
          value={formatCount(status.memberCount)}
          note={`with ${pluralise(status.portCount, 'port')}`}
        />
        <HealthTile title="Switches" items={status.switches} />
        <HealthTile title="Links" items={status.links} />
        <Tile
          href="/traffic"
          title="Traffic in"
          value={sample && formatBitRate(sum(memberFlows(sample), ({ bitsIn }) => bitsIn))}
          note={where}
        />
        <Tile
          href="/drops"
          title="Drops"
          value={sample && formatFrameRate(sum(sample.drops, (drop) => drop.framesPerSecond))}
          note={where}
        />
      </div>
      {status.ports.length > 0 && (
        <Card title="Ports that are down or not active">
          <Table
            label="Ports that are down or not active"
            rows={status.ports}
            pageSize={10}
            columns={[
              { title: 'Port', style: 'code', cell: ({ name }) => name },
              { title: 'Member', cell: ({ member }) => <MemberLink name={member} /> },
              { title: 'State', cell: ({ state }) => <PortStateBadge state={state} /> },
              { title: 'Link', cell: ({ link }) => <HealthBadge health={link} /> },
              { title: 'Why', style: 'prose', cell: ({ linkProblem }) => linkProblem },
            ]}
          />
        </Card>
      )}
      <Card title="Topology">
        <TopologyMap onSelect={(name) => navigate(hrefOf('/topology', { switch: name }))} />
      </Card>
      <div className="split">
        <Card title="Traffic by architecture">
          <ArchitectureChart />
        </Card>
        <Card title="Services">
          <ul className="rows">
            {services.map(({ name, health, problems }) => (
              <li key={name}>
                <span>{titleOf(name)}</span>
                <HealthBadge health={health} />
                {problems.length > 0 && <p className="muted small">{problems.join('; ')}</p>}
              </li>
            ))}
          </ul>
        </Card>
      </div>
    </>
  );
}

interface TileProps {
  href: string;
  title: string;
  value: string | undefined;
  note: string;
  isBad?: boolean;
}

function Tile({ href, title, value = '–', note, isBad }: TileProps): ReactNode {
  return (
    <Link href={href} className={`card tile ${isBad ? 'bad' : ''}`}>
      <span>{title}</span>
      <strong>{value}</strong>
      <span className="note">{note}</span>
    </Link>
  );
}

function HealthTile({ title, items }: { title: string; items: { health: Health }[] }): ReactNode {
  const countOf = (health: Health): number => items.filter((item) => item.health === health).length;
  const [up, down] = [countOf('HEALTH_UP'), countOf('HEALTH_DOWN')];
  const otherwise = up === items.length ? 'up' : `up, ${formatCount(items.length - up)} unknown`;
  return (
    <Tile
      href="/topology"
      title={title}
      value={`${formatCount(up)} of ${formatCount(items.length)}`}
      note={down > 0 ? `up, ${formatCount(down)} down` : otherwise}
      isBad={down > 0}
    />
  );
}
