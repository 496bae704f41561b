import { type ReactNode, useState } from 'react';
import { tryParseAsn } from '@fixp/notation';
import { call } from '../../api/http.js';
import type { Member } from '../../api/json.js';
import { useSession } from '../../session/session.js';
import { EditForm, useWrite, waitSeconds } from '../../ui/form.js';
import { Checkbox, TextField } from '../../ui/inputs.js';

export function DetailsForm({ member, onClose }: { member: Member; onClose(): void }): ReactNode {
  const setsAsn = useSession().caller.role === 'ROLE_OPERATOR';
  const [draft, setDraft] = useState({ ...member, asn: member.asn > 0 ? `AS${member.asn}` : '' });
  const { name, revision, description, url, unlisted, asn } = draft;
  const write = useWrite(async () =>
    call('Member', 'updateMember', {
      ...{ name, description, url: url.trim(), unlisted, waitSeconds },
      expectedRevision: revision,
      asn: setsAsn ? readAsn(asn.trim()) : undefined,
    }),
  );
  const edit = (changes: Partial<typeof draft>): void => setDraft({ ...draft, ...changes });
  return (
    <EditForm label="Details" write={write} onClose={onClose}>
      <div className="fields">
        <TextField
          label="Description"
          autoFocus
          value={description}
          onChange={(description) => edit({ description })}
        />
        <TextField label="Web site" value={url} onChange={(url) => edit({ url })} />
        {setsAsn && <TextField label="AS number" value={asn} onChange={(asn) => edit({ asn })} />}
      </div>
      <Checkbox
        label="Hide it from other members and from the IX-F export"
        value={unlisted}
        onChange={(unlisted) => edit({ unlisted })}
      />
    </EditForm>
  );
}

function readAsn(text: string): number {
  const asn = text === '' ? 0 : tryParseAsn(text);
  if (asn === undefined) {
    throw new Error(`"${text}" is not an AS number; write it as in AS64500`);
  }
  return asn;
}
