import type { ReactNode } from 'react';
import type { TraceExit, TraceHop } from '../../api/json.js';
import { Badge, type Tone } from '../../ui/labels.js';
import { Card } from '../../ui/layout.js';
import { Table } from '../../ui/table.js';

type Step = TraceHop['steps'][number];

const recirculationPort = '/509';

/** `plane` is the title of the frame's architecture, if it has one. */
export function Exit({ exit, plane }: { exit: TraceExit; plane?: string }): ReactNode {
  const onPort = exit.port && ` on ${exit.port}`;
  const member = exit.member || 'an unlisted member';
  const handler = plane ? `the ${plane} plane` : 'the fabric';
  const link = `the link from ${exit.port} to ${exit.farPort}`;
  const wordings: Record<TraceExit['kind'], [Tone, string, string]> = {
    TRACE_EXIT_KIND_UNSPECIFIED: ['plain', 'Unknown', ''],
    TRACE_EXIT_KIND_LINK: ['plain', 'Forwarded', `over ${link}`],
    TRACE_EXIT_KIND_MEMBER: ['good', 'Delivered', `to ${member}${onPort}`],
    TRACE_EXIT_KIND_HELPER: ['plain', 'Handed over', `to the ${plane} helper${onPort}`],
    TRACE_EXIT_KIND_PLANE: ['plain', 'Handed over', `to ${handler}`],
    TRACE_EXIT_KIND_DROP: ['bad', 'Dropped', `${onPort} as ${exit.reason}: ${exit.description}`],
  };
  const [tone, word, rest] = wordings[exit.kind];
  return (
    <li>
      <Badge tone={tone}>{word}</Badge> <span>{rest}</span>
    </li>
  );
}

export function Hop({
  hop,
  number,
  plane,
}: {
  hop: TraceHop;
  number: number;
  plane?: string;
}): ReactNode {
  const stopped = hop.parserError && `. The parser stopped at ${hop.parserError}`;
  const title = (
    <>
      <span className="ordinal">{number}</span> {hop.switch}
    </>
  );
  return (
    <Card title={title} tools={<span className="muted">{`In by ${hop.port}${stopped}`}</span>}>
      <div className="steps">
        <Table
          label="Lookups"
          rows={hop.steps}
          columns={[
            { title: 'Stage', cell: stageOf },
            {
              title: 'Table',
              style: 'code',
              cell: (step) => <Named name={step.table.replace(/^\w+\./, '')} values={step.keys} />,
            },
            {
              title: 'Result',
              cell: ({ hit }) => <Badge tone={hit ? 'good' : 'warn'}>{hit ? 'Hit' : 'Miss'}</Badge>,
            },
            {
              title: 'Action',
              style: 'code',
              cell: (step) => (
                <Named name={step.action.replace(/^.*\./, '')} values={step.parameters} />
              ),
            },
            {
              title: 'Source',
              style: 'code',
              cell: ({ source }) => <span className="muted">{source}</span>,
            },
          ]}
        />
      </div>
      <ul className="exits">
        {hop.exits.map((exit, index) => (
          <Exit key={index} exit={exit} plane={plane} />
        ))}
        {hop.problem && <li>{hop.problem}</li>}
      </ul>
    </Card>
  );
}

function stageOf({ egressPort, pass }: Step): string {
  const egress = egressPort.endsWith(recirculationPort) ? 'Egress' : `Egress to ${egressPort}`;
  return `${egressPort ? egress : 'Ingress'}${pass > 1 ? `, pass ${pass}` : ''}`;
}

function Named({ name, values }: { name: string; values: Step['keys'] }): ReactNode {
  return (
    <>
      {name}
      <span className="values">{values.map((one) => `${one.name}=${one.value}`).join(' ')}</span>
    </>
  );
}
