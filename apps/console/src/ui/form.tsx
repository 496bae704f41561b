import { useMutation, type UseMutationResult, useQueryClient } from '@tanstack/react-query';
import type { FormEvent, PropsWithChildren, ReactNode } from 'react';
import type { Outcome } from '../api/json.js';

export type Write = UseMutationResult<Outcome | undefined, Error, void>;

/** How long a write waits for the switches. It is committed whether or not they have it by then. */
export const waitSeconds = 15;

/** A call that changes the exchange. Afterwards every page reads the new revision. */
export function useWrite(send: () => Promise<{ outcome?: Outcome }>): Write {
  const client = useQueryClient();
  return useMutation({
    mutationFn: async () => (await send()).outcome,
    onSettled: () => client.invalidateQueries({ queryKey: ['status'] }),
    networkMode: 'always',
  });
}

interface EditFormProps {
  label: string;
  write: Write;
  onClose(): void;
}

/** It closes once the switches have the change. A refused one stays, with all that was typed. */
export function EditForm(props: PropsWithChildren<EditFormProps>): ReactNode {
  const { label, write, onClose, children } = props;
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    if (!write.isPending) {
      write.mutate(undefined, { onSuccess: (outcome) => outcome?.problems.length || onClose() });
    }
  };
  return (
    <form className="edit" aria-label={label} onSubmit={submit}>
      {children}
      <WriteNotice write={write} />
      <div className="tools">
        {!write.isSuccess && (
          <button className="primary" aria-disabled={write.isPending}>
            {write.isPending ? 'Saving…' : 'Save'}
          </button>
        )}
        <button type="button" onClick={onClose}>
          {write.isSuccess ? 'Close' : 'Cancel'}
        </button>
      </div>
    </form>
  );
}

export function WriteNotice({ write: { error, data } }: { write: Write }): ReactNode {
  if (error) {
    const isStale = 'code' in error && error.code === 'ABORTED';
    return (
      <p role="alert" className="notice bad lines">
        {isStale
          ? 'Nothing was saved, because someone else changed this after you opened it. Start again from what it is now.'
          : error.message}
      </p>
    );
  }
  return (
    data &&
    data.problems.length > 0 && (
      <p role="alert" className="notice warn lines">
        {[
          `Revision ${data.revision} is saved, but the switches do not have it yet:`,
          ...data.problems,
        ].join('\n')}
      </p>
    )
  );
}
