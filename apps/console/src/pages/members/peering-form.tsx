import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { call } from '../../api/http.js';
import type { Member, PeeringRule } from '../../api/json.js';
import { useMembers } from '../../api/queries.js';
import { useSession } from '../../session/session.js';
import { EditForm, useWrite, waitSeconds } from '../../ui/form.js';
import { Select } from '../../ui/inputs.js';

const open = { name: 'PEERING_MODE_OPEN', title: 'Everyone' } as const;
const withLists = [
  { name: 'PEERING_MODE_EXCEPT', title: 'Everyone but…' },
  { name: 'PEERING_MODE_ONLY', title: 'Only…' },
] as const;

export function PeeringForm({ member, onClose }: { member: Member; onClose(): void }): ReactNode {
  const { architectures, status } = useSession();
  const [opened] = useState(member);
  const [rules, setRules] = useState(member.peering);
  const write = useWrite(() =>
    call('Member', 'setPeering', {
      member: opened.name,
      expectedRevision: opened.revision,
      rules: rules.map((rule) => (rule.mode === open.name ? { ...rule, members: [] } : rule)),
      waitSeconds,
    }),
  );
  const shown = status.architectures.filter(
    ({ name }) =>
      architectures.some((used) => used.name === name) ||
      opened.peering.some((rule) => rule.architecture === name),
  );
  const scopes = [
    { name: '', title: 'By default' },
    ...shown.map(({ name, title }) => ({ name, title: `Over ${title}` })),
  ];
  return (
    <EditForm label="Peering" write={write} onClose={onClose}>
      {scopes.map(({ name, title }) => (
        <RuleFields
          key={name}
          title={title}
          owner={opened.name}
          architecture={name}
          rule={rules.find(({ architecture }) => architecture === name)}
          onChange={(rule) =>
            setRules([...rules.filter(({ architecture }) => architecture !== name), ...rule])
          }
        />
      ))}
    </EditForm>
  );
}

interface RuleProps {
  title: string;
  owner: string;
  architecture: string;
  rule: PeeringRule | undefined;
  /** With the new rule, or with none. */
  onChange(rule: PeeringRule[]): void;
}

function RuleFields({ title, owner, architecture, rule, onChange }: RuleProps): ReactNode {
  const modes = architecture ? [open, ...withLists] : withLists;
  const members = rule?.members ?? [];
  const others = (useMembers().data ?? []).filter(
    ({ name }) => name !== owner && !members.includes(name),
  );
  const setMode = (chosen: string): void =>
    onChange(
      modes
        .filter(({ name }) => name === chosen)
        .map(({ name }) => ({ architecture, mode: name, members })),
    );
  const setMembers = (list: string[]): void => onChange(rule ? [{ ...rule, members: list }] : []);
  return (
    <div className="fields" role="group" aria-label={title}>
      <Select
        label={title}
        autoFocus={!architecture}
        placeholder={architecture ? 'As by default' : open.title}
        options={modes}
        value={rule?.mode ?? ''}
        onChange={setMode}
      />
      {rule && rule.mode !== open.name && (
        <>
          <Select
            label="Add a member"
            placeholder="Choose…"
            options={others}
            value=""
            onChange={(name) => setMembers([...members, name])}
          />
          <span className="tags chips">
            {members.length === 0 && <span className="muted">No one</span>}
            {members.map((name) => (
              <span key={name} className="chip">
                <bdi>{name}</bdi>
                <button
                  type="button"
                  className="quiet"
                  aria-label={`Remove ${name}`}
                  onClick={() => setMembers(members.filter((other) => other !== name))}
                >
                  <X size={14} aria-hidden />
                </button>
              </span>
            ))}
          </span>
        </>
      )}
    </div>
  );
}
