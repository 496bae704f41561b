import { type PropsWithChildren, type ReactNode, useRef, useState } from 'react';
import { useSession } from '../../session/session.js';
import { Card } from '../../ui/layout.js';

interface Props {
  title: string;
  note?: string;
  /** The member that it belongs to, who may edit it as an operator may. */
  owner: string;
  form(close: () => void): ReactNode;
}

/** Shows its children, or in their place the form that edits them. */
export function EditableCard(props: PropsWithChildren<Props>): ReactNode {
  const { title, note, owner, form, children } = props;
  const { caller } = useSession();
  const [isEditing, setEditing] = useState(false);
  const button = useRef<HTMLButtonElement>(null);
  const close = (): void => {
    setEditing(false);
    button.current?.focus();
  };
  const tools = (caller.role === 'ROLE_OPERATOR' || caller.member === owner) && (
    <button
      ref={button}
      aria-label={`Edit: ${title}`}
      aria-disabled={isEditing}
      onClick={() => setEditing(true)}
    >
      Edit
    </button>
  );
  return <Card {...{ title, note, tools }}>{isEditing ? form(close) : children}</Card>;
}
