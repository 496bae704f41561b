import type { ReactNode } from 'react';
import type { Change } from '../api/json.js';
import { Badge } from '../ui/labels.js';
import { Empty } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { describeChange } from './describe-change.js';

const tones = { Added: 'good', Removed: 'bad', Changed: 'warn', Renamed: 'plain' } as const;

interface Props {
  label?: string;
  changes: Change[];
}

export function ChangeTable({ label = 'Changes', changes }: Props): ReactNode {
  return (
    <div className="changes">
      <Table
        label={label}
        rows={changes}
        pageSize={20}
        empty={<Empty title="No changes" />}
        columns={[
          { title: 'What', cell: (change) => <Subject change={change} /> },
          { title: 'Change', style: 'code', cell: (change) => <Difference change={change} /> },
        ]}
      />
    </div>
  );
}

function Subject({ change }: { change: Change }): ReactNode {
  const { verb, subject, setting } = describeChange(change);
  return (
    <span className="tags wraps">
      <Badge tone={tones[verb]}>{verb}</Badge>
      <bdi>{subject}</bdi>
      {setting && <code className="muted">{setting}</code>}
    </span>
  );
}

function Difference({ change }: { change: Change }): ReactNode {
  const { before, after } = describeChange(change);
  return (
    <>
      {before && <del>{before}</del>}
      {after && <ins>{after}</ins>}
    </>
  );
}
