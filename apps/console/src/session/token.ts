import { useSyncExternalStore } from 'react';

interface TokenState {
  token: string;
  /** Why the exchange refused the last one. */
  refusal: string;
}

// Session storage ends with the tab, and is never sent anywhere by the browser itself.
const storageKey = 'fixp.token';
const listeners = new Set<() => void>();
let state: TokenState = { token: sessionStorage.getItem(storageKey) ?? '', refusal: '' };

function setState(next: TokenState): void {
  state = next;
  sessionStorage.setItem(storageKey, next.token);
  listeners.forEach((listener) => listener());
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function currentToken(): string {
  return state.token;
}

export function useToken(): TokenState {
  return useSyncExternalStore(subscribe, () => state);
}

export function signIn(token: string): void {
  if (/^[ -~]+$/.test(token)) {
    setState({ token, refusal: '' });
  } else {
    signOut('A token has only ASCII letters, digits and signs.');
  }
}

export function signOut(refusal = ''): void {
  setState({ token: '', refusal });
}

/** Signs in with `#token=…`, and keeps it out of the address bar and the history. */
export function takeTokenFromUrl(): void {
  // In a query string a plus means a space, but here it is part of the token.
  const token = new URLSearchParams(location.hash.slice(1).replaceAll('+', '%2B')).get('token');
  if (token !== null) {
    history.replaceState(null, '', location.pathname + location.search);
    signIn(token);
  }
}
