import type { ReactNode } from 'react';
import { type Architecture, useSession } from '../session/session.js';
import { Chart } from '../traffic/chart.js';
import { PeriodControl } from '../traffic/period.js';
import { rateOf } from '../traffic/samples.js';
import { useTraffic } from '../traffic/traffic-provider.js';
import { formatBitRate, formatBytes, formatCount } from '../ui/format.js';
import { useMemberFilter } from '../ui/inputs.js';
import { ArchitectureTags, MemberLink } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';

export function TrafficPage(): ReactNode {
  const { architectures } = useSession();
  const [member, picker] = useMemberFilter();
  return (
    <>
      <PageHeader
        title="Traffic"
        note="On members' ports, as the switches count it."
        tools={
          <>
            {picker}
            <PeriodControl />
          </>
        }
      />
      <div className="charts">
        {architectures.map((architecture) => (
          <InAndOut key={architecture.name} {...architecture} member={member} />
        ))}
      </div>
      <Card title="Busiest ports" note="Totals since each switch loaded its program.">
        <Totals key={member} member={member} />
      </Card>
    </>
  );
}

function InAndOut({ name, title, colour, member }: Architecture & { member: string }): ReactNode {
  const series = [
    { name: 'In', colour, valueOf: rateOf(name, 'bitsIn', member) },
    { name: 'Out', colour: 'var(--muted)', dashed: true, valueOf: rateOf(name, 'bitsOut', member) },
  ];
  return (
    <Card title={title}>
      <Chart
        label={`${title} traffic`}
        series={series}
        format={formatBitRate}
        floor={1000}
        historyOf={member}
      />
    </Card>
  );
}

function Totals({ member }: { member: string }): ReactNode {
  const bytesOf = (count: { bytesIn: string; bytesOut: string }): number =>
    Number(count.bytesIn) + Number(count.bytesOut);
  return (
    <Loaded query={useTraffic()}>
      {({ switches }) => (
        <Table
          label="Ports"
          pageSize={20}
          rows={switches
            .flatMap(({ traffic }) => traffic)
            .filter((count) => (member ? count.member === member : count.member))
            .sort((first, second) => bytesOf(second) - bytesOf(first))}
          empty={<Empty title="No traffic yet">No frame has been counted on these ports.</Empty>}
          columns={[
            { title: 'Port', style: 'code', cell: ({ port }) => port },
            { title: 'Member', cell: (count) => <MemberLink name={count.member} /> },
            {
              title: 'Architecture',
              cell: (count) => <ArchitectureTags names={[count.architecture]} />,
            },
            { title: 'Frames in', style: 'number', cell: (count) => formatCount(count.framesIn) },
            { title: 'Bytes in', style: 'number', cell: (count) => formatBytes(count.bytesIn) },
            { title: 'Frames out', style: 'number', cell: (count) => formatCount(count.framesOut) },
            { title: 'Bytes out', style: 'number', cell: (count) => formatBytes(count.bytesOut) },
          ]}
        />
      )}
    </Loaded>
  );
}
