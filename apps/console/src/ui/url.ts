import { useState } from 'react';
import { useSearchParams } from 'wouter';

type Values = Record<string, string>;
type Setter = (changes: Values, replace?: boolean) => void;

/** A page's state lives in its URL, so that it can be reloaded, shared and gone back to. */
export function useUrlParams(): [get: (name: string) => string, set: Setter] {
  const [parameters, setParameters] = useSearchParams();
  return [
    (name) => parameters.get(name) ?? '',
    (changes, replace = false) =>
      setParameters(queryOf({ ...Object.fromEntries(parameters), ...changes }), { replace }),
  ];
}

/** A form's edits to the values in the URL. They are dropped when the URL changes. */
export function useDraft<Fields extends Values>(
  initial: Fields,
): [Fields, (draft: Fields) => void] {
  const basis = JSON.stringify(initial);
  const [edited, setEdited] = useState({ basis, draft: initial });
  if (edited.basis !== basis) {
    setEdited({ basis, draft: initial });
  }
  return [edited.draft, (draft) => setEdited({ basis, draft })];
}

export function hrefOf(path: string, values: Values): string {
  return `${path}?${queryOf(values)}`;
}

function queryOf(values: Values): URLSearchParams {
  return new URLSearchParams(Object.entries(values).filter(([, value]) => value !== ''));
}
