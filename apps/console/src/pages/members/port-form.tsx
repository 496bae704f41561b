import { type ReactNode, useState } from 'react';
import { call } from '../../api/http.js';
import type { Port } from '../../api/json.js';
import { useSession } from '../../session/session.js';
import { EditForm, useWrite, waitSeconds } from '../../ui/form.js';
import { SegmentedControl, TextField } from '../../ui/inputs.js';
import { portStateLabels } from '../../ui/labels.js';

const states = (['PORT_STATE_ACTIVE', 'PORT_STATE_QUARANTINE', 'PORT_STATE_DISABLED'] as const).map(
  (name) => ({ name, title: portStateLabels[name].word }),
);

export function PortForm({ port, onClose }: { port: Port; onClose(): void }): ReactNode {
  const setsState = useSession().caller.role === 'ROLE_OPERATOR';
  const [opened] = useState(port);
  const [draft, setDraft] = useState(port);
  const edit = (changes: Partial<Port>): void => setDraft({ ...draft, ...changes });
  // The exchange refuses a value that the token may not set, even if it is the present one.
  const changed = <Key extends keyof Port>(key: Key): Port[Key] | undefined =>
    draft[key] === opened[key] ? undefined : draft[key];
  const write = useWrite(() =>
    call('Member', 'updatePort', {
      name: opened.name,
      expectedRevision: opened.revision,
      description: changed('description'),
      mac: changed('mac')?.trim(),
      secondMac: changed('secondMac')?.trim(),
      state: changed('state'),
      waitSeconds,
    }),
  );
  return (
    <EditForm label={`Port ${port.name}`} write={write} onClose={onClose}>
      <div className="fields">
        <TextField
          label="Description"
          autoFocus
          value={draft.description}
          onChange={(description) => edit({ description })}
        />
        <TextField
          label="MAC"
          placeholder="Any"
          value={draft.mac}
          onChange={(mac) => edit({ mac })}
        />
        <TextField
          label="Second MAC, while a router is swapped"
          value={draft.secondMac}
          onChange={(secondMac) => edit({ secondMac })}
        />
      </div>
      {setsState && (
        <div className="fields">
          <SegmentedControl
            label="State"
            options={states}
            value={draft.state}
            onChange={(state) => edit({ state })}
          />
          <p className="muted hint">{portStateLabels[draft.state].meaning}</p>
        </div>
      )}
    </EditForm>
  );
}
