/** Aborts on the first of these signals. The same signal again ends the process. */
export function interruption(signals = ['SIGINT', 'SIGTERM']): AbortSignal {
  const controller = new AbortController();
  signals.forEach((signal) => process.once(signal, () => controller.abort()));
  return controller.signal;
}
