/** Calls the listener whenever a test or hook fails. The other half is in jest-environment.js. */
export function onTestFailure(listener: () => void): () => void {
  const shared = globalThis as { fixpFailureListeners?: Set<() => void> };
  const listeners = (shared.fixpFailureListeners ??= new Set());
  listeners.add(listener);
  return () => listeners.delete(listener);
}
