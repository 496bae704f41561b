import type { FormEvent, ReactNode } from 'react';
import { useLocation } from 'wouter';
import { hrefOf, useDraft, useUrlParams } from '../ui/url.js';

export function SearchBox(): ReactNode {
  const [, navigate] = useLocation();
  const [{ text }, setDraft] = useDraft({ text: useUrlParams()[0]('text') });
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    if (text.trim()) {
      navigate(hrefOf('/search', { text: text.trim() }));
    }
  };
  return (
    <form role="search" onSubmit={submit}>
      <input
        type="search"
        aria-label="Find a member"
        title="By name, AS number, port, MAC, address, prefix or XID"
        placeholder="Name, AS, MAC, XID…"
        spellCheck={false}
        autoCapitalize="off"
        value={text}
        onChange={(event) => setDraft({ text: event.target.value })}
      />
    </form>
  );
}
