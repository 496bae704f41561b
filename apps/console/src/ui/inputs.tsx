import type { LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useMembers } from '../api/queries.js';
import { type Architecture, useSession } from '../session/session.js';
import { useUrlParams } from './url.js';

interface InputProps<Value = string> {
  label: string;
  value: Value;
  /** In a select, the option that stands for an empty value. */
  placeholder?: string;
  required?: boolean;
  autoFocus?: boolean;
  onChange(value: Value): void;
}

interface ChoiceProps<Value = string> extends InputProps<Value> {
  options: readonly { name: Value; title?: string; Icon?: LucideIcon }[];
}

interface IconButtonProps {
  label: string;
  Icon: LucideIcon;
  onClick: (() => void) | false;
}

/** Without an action it is only `aria-disabled`, since `disabled` would drop the focus. */
export function IconButton({ label, Icon, onClick }: IconButtonProps): ReactNode {
  return (
    <button aria-label={label} aria-disabled={!onClick} onClick={onClick || undefined}>
      <Icon size={16} aria-hidden />
    </button>
  );
}

export function SegmentedControl<Value extends string>(props: ChoiceProps<Value>): ReactNode {
  return (
    <div className="segments" role="group" aria-label={props.label}>
      {props.options.map(({ name, title, Icon }) => (
        <button
          key={name}
          type="button"
          aria-pressed={name === props.value}
          {...(Icon && { title, 'aria-label': title })}
          onClick={() => props.onChange(name)}
        >
          {Icon ? <Icon size={15} aria-hidden /> : title}
        </button>
      ))}
    </div>
  );
}

/** The architecture in the page's URL, or else the first; with the control that changes it. */
export function useArchitecture(resets: string[] = []): [Architecture | undefined, ReactNode] {
  const { architectures } = useSession();
  const [param, setParams] = useUrlParams();
  const current =
    architectures.find(({ name }) => name === param('architecture')) ?? architectures.at(0);
  const cleared = Object.fromEntries(resets.map((name) => [name, '']));
  return [
    current,
    current && (
      <SegmentedControl
        label="Architecture"
        value={current.name}
        options={architectures}
        onChange={(architecture) => setParams({ ...cleared, architecture })}
      />
    ),
  ];
}

export function Select({ label, placeholder, options, onChange, ...rest }: ChoiceProps): ReactNode {
  return (
    <label className="field">
      <span>{label}</span>
      <select {...rest} onChange={(event) => onChange(event.target.value)}>
        <option value="">{placeholder}</option>
        {options.map(({ name, title = name }) => (
          <option key={name} value={name}>
            {title}
          </option>
        ))}
      </select>
    </label>
  );
}

/** Absent for a member's token, which acts only for itself. */
export function MemberSelect(props: InputProps): ReactNode {
  const members = useMembers().data ?? [];
  return !useSession().caller.member && <Select {...props} options={members} />;
}

/** The member in the page's URL, if any; with the control that changes it. */
export function useMemberFilter(placeholder = 'All members'): [string, ReactNode] {
  const [param, setParams] = useUrlParams();
  const value = param('member');
  const onChange = (member: string): void => setParams({ member });
  return [value, <MemberSelect label="Member" {...{ placeholder, value, onChange }} />];
}

export function TextField({ label, onChange, ...input }: InputProps): ReactNode {
  return (
    <label className="field wide">
      <span>{label}</span>
      <input
        {...input}
        spellCheck={false}
        autoCapitalize="off"
        onChange={(event) => onChange(event.target.value)}
      />
    </label>
  );
}

export function Checkbox({ label, value, onChange }: InputProps<boolean>): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" checked={value} onChange={(event) => onChange(event.target.checked)} />
      {label}
    </label>
  );
}
