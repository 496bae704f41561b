import type { ReactNode } from 'react';
import { call } from '../api/http.js';
import { useByRevision } from '../api/queries.js';
import { Chart } from '../traffic/chart.js';
import type { Sample } from '../traffic/samples.js';
import { type Traffic, useTraffic } from '../traffic/traffic-provider.js';
import { formatCount, formatFrameRate, sum } from '../ui/format.js';
import { useMemberFilter } from '../ui/inputs.js';
import { MemberLink } from '../ui/labels.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';

type Drop = { port: string; member: string; reason: string };

function rateOf(sample: Sample | undefined, matches: (drop: Drop) => boolean): number {
  return sum(sample?.drops.filter(matches) ?? [], ({ framesPerSecond }) => framesPerSecond);
}

function ofMember(member: string): (drop: Drop) => boolean {
  return (drop) => !member || drop.member === member;
}

export function DropsPage(): ReactNode {
  const [member, picker] = useMemberFilter('All ports');
  const valueOf = (sample: Sample): number => rateOf(sample, ofMember(member));
  const series = [{ name: 'Dropped frames', colour: 'var(--bad)', valueOf }];
  return (
    <>
      <PageHeader
        title="Drops"
        note="Each frame that a switch drops is counted under a reason."
        tools={picker}
      />
      <Loaded query={useTraffic()}>
        {(traffic) => (
          <>
            <Card title="Drop rate">
              <Chart
                label="Dropped frames a second"
                series={series}
                format={formatFrameRate}
                floor={2}
              />
            </Card>
            <DropTables key={member} traffic={traffic} member={member} />
          </>
        )}
      </Loaded>
    </>
  );
}

function DropTables({ traffic, member }: { traffic: Traffic; member: string }): ReactNode {
  const matches = ofMember(member);
  const known = useByRevision('reasons', () => call('Trace', 'listDropReasons')).data?.reasons;
  const mostFirst = (first: { frames: number }, second: { frames: number }): number =>
    second.frames - first.frames;
  const drops = traffic.switches
    .flatMap((counters) => counters.drops.filter(matches))
    .map((drop) => ({ ...drop, frames: Number(drop.frames) }))
    .sort(mostFirst);
  const reasons = [...Map.groupBy(drops, ({ reason }) => reason)]
    .map(([reason, all]) => ({ reason, frames: sum(all, ({ frames }) => frames) }))
    .sort(mostFirst);
  const now = (reason: string, port?: string): string =>
    formatFrameRate(
      rateOf(
        traffic.samples.at(-1),
        (drop) => matches(drop) && drop.reason === reason && (port ?? drop.port) === drop.port,
      ),
    );
  return (
    <>
      <Card title="By reason" note="Totals since each switch loaded its program.">
        <Table
          label="Reasons"
          rows={reasons}
          empty={<Empty title="No drops">No frame has been dropped on these ports.</Empty>}
          columns={[
            { title: 'Reason', style: 'code', cell: ({ reason }) => reason },
            {
              title: 'Meaning',
              style: 'prose',
              cell: ({ reason }) => known?.find(({ name }) => name === reason)?.description,
            },
            { title: 'Now', style: 'number', cell: ({ reason }) => now(reason) },
            { title: 'Frames', style: 'number', cell: ({ frames }) => formatCount(frames) },
          ]}
        />
      </Card>
      {drops.length > 0 && (
        <Card
          title="By port"
          note="Peering and other checks on the way out count on the port that the frame would have left by."
        >
          <Table
            label="Counts"
            rows={drops}
            pageSize={20}
            columns={[
              { title: 'Port', style: 'code', cell: ({ port }) => port },
              { title: 'Member', cell: ({ member }) => <MemberLink name={member} /> },
              { title: 'Reason', style: 'code', cell: ({ reason }) => reason },
              { title: 'Now', style: 'number', cell: ({ reason, port }) => now(reason, port) },
              { title: 'Frames', style: 'number', cell: ({ frames }) => formatCount(frames) },
            ]}
          />
        </Card>
      )}
    </>
  );
}
