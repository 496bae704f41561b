import { type FormEvent, type ReactNode, useState } from 'react';
import { useSession } from '../../session/session.js';
import { useDraft } from '../../ui/url.js';
import { MemberSelect, SegmentedControl, Select, TextField } from '../../ui/inputs.js';
import { Card } from '../../ui/layout.js';

/** What to trace: `from`, `to` and `architecture`, or `port` and `frame`. */
export type TraceQuery = Record<'from' | 'to' | 'architecture' | 'port' | 'frame', string>;

const kinds = [
  { name: 'destination', title: 'A destination' },
  { name: 'frame', title: 'A frame' },
];

interface TraceFormProps {
  submitted: TraceQuery;
  onSubmit(fields: TraceQuery): void;
}

export function TraceForm({ submitted, onSubmit }: TraceFormProps): ReactNode {
  const { architectures, caller } = useSession();
  const [draft, setDraft] = useDraft(submitted);
  const [kind, setKind] = useState(submitted.frame ? 'frame' : 'destination');
  const bind = (name: keyof TraceQuery): { value: string; onChange(value: string): void } => ({
    value: draft[name],
    onChange: (value) => setDraft({ ...draft, [name]: value }),
  });
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    const unused =
      kind === 'frame' ? { from: '', to: '', architecture: '' } : { port: '', frame: '' };
    onSubmit({ ...draft, ...unused });
  };
  return (
    <Card
      title="What to trace"
      tools={
        caller.role !== 'ROLE_TEAM' && (
          <SegmentedControl label="What to trace" value={kind} options={kinds} onChange={setKind} />
        )
      }
    >
      <form className="form" onSubmit={submit}>
        {kind === 'frame' ? (
          <>
            <TextField label="Port" placeholder="switch/number" required {...bind('port')} />
            <TextField
              label="Frame"
              placeholder="In hexadecimal, from the destination MAC on"
              required
              {...bind('frame')}
            />
          </>
        ) : (
          <>
            <MemberSelect label="From" placeholder="Choose a member" required {...bind('from')} />
            <TextField
              label="Destination"
              placeholder="A name, DAG, workspace or address"
              required
              {...bind('to')}
            />
            <Select
              label="Architecture"
              placeholder="Work it out"
              options={architectures}
              {...bind('architecture')}
            />
          </>
        )}
        <button className="primary">Trace</button>
      </form>
    </Card>
  );
}
