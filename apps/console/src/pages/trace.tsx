import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo } from 'react';
import { call } from '../api/http.js';
import type { Trace } from '../api/json.js';
import { useSession } from '../session/session.js';
import { TopologyMap } from '../topology/map.js';
import { marksOf } from '../topology/trace-marks.js';
import { useUrlParams } from '../ui/url.js';
import { Card, PageHeader } from '../ui/layout.js';
import { Empty, Loaded } from '../ui/states.js';
import { usePaged } from '../ui/table.js';
import { RouteTable } from './glass/route-table.js';
import { Exit, Hop } from './trace/hops.js';
import { type TraceQuery, TraceForm } from './trace/trace-form.js';

const maxEndsShown = 12;

export function TracePage(): ReactNode {
  const { caller } = useSession();
  const [param, setParams] = useUrlParams();
  const names = ['from', 'to', 'architecture', 'port', 'frame'] as const;
  const submitted = Object.fromEntries(names.map((name) => [name, param(name)])) as TraceQuery;
  const isSubmitted = submitted.to !== '' || submitted.frame !== '';
  const query = useQuery({
    queryKey: ['trace', submitted],
    queryFn: () =>
      call('Trace', 'trace', {
        fromMember: submitted.from,
        destination: submitted.to,
        architecture: submitted.architecture,
        port: submitted.port.trim(),
        frame: base64Of(submitted.frame),
      }),
    enabled: isSubmitted,
    refetchOnWindowFocus: false,
    gcTime: 0,
  });
  const submit = (fields: TraceQuery): void =>
    names.every((name) => fields[name] === submitted[name])
      ? void query.refetch()
      : setParams(fields, true);
  return (
    <>
      <PageHeader
        title="Trace"
        note="Runs a frame through each switch's live tables. Nothing is sent, and nothing changes."
      />
      <TraceForm submitted={submitted} onSubmit={submit} />
      {isSubmitted ? (
        <Loaded query={query}>
          {(trace) => <Result trace={trace} sender={submitted.from || caller.member} />}
        </Loaded>
      ) : (
        <Empty title="Nothing traced yet">
          Give a destination to see each switch and table on its way, and where it ends.
        </Empty>
      )}
    </>
  );
}

function Result({ trace, sender }: { trace: Trace; sender: string }): ReactNode {
  const plane = useSession().status.architectures.find(
    ({ name }) => name === trace.architecture,
  )?.title;
  const marks = useMemo(() => marksOf(trace, sender), [trace, sender]);
  const { shown, pager } = usePaged([...trace.hops.entries()], 10, 'Hops');
  const ends = trace.hops
    .flatMap(({ exits }) => exits)
    .filter(({ kind }) => kind !== 'TRACE_EXIT_KIND_LINK');
  return (
    <>
      <Card title="Result" note={trace.explanation}>
        <ul className="exits" aria-label="Where it ends">
          {ends.slice(0, maxEndsShown).map((exit, index) => (
            <Exit key={index} exit={exit} plane={plane} />
          ))}
          {ends.length > maxEndsShown && (
            <li>And {ends.length - maxEndsShown} more, listed by switch below.</li>
          )}
          {trace.hops.map(
            (hop, index) =>
              hop.problem && <li key={`hop ${index}`}>{`${hop.switch}: ${hop.problem}`}</li>,
          )}
          {trace.truncated && <li>The trace stops after {trace.hops.length} hops.</li>}
        </ul>
        <RouteTable label="Matching routes" routes={trace.routes} />
        {trace.hops.length > 0 && <TopologyMap trace={marks} />}
      </Card>
      {shown.map(([index, hop]) => (
        <Hop key={index} hop={hop} number={index + 1} plane={plane} />
      ))}
      {pager}
    </>
  );
}

function base64Of(hex: string): string {
  const digits = hex.replace(/\b0x|[\s:.-]/gi, '');
  if (!/^([0-9a-f]{2})*$/i.test(digits)) {
    throw new Error('Write the frame as pairs of hexadecimal digits.');
  }
  return btoa(digits.replace(/../g, (pair) => String.fromCharCode(parseInt(pair, 16))));
}
