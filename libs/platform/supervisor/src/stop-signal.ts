/** Aborted by Ctrl-C, SIGTERM or the loss of the terminal, none of which then ends the process. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => stop.abort());
  }
  // The exchange must keep running when the reader of its output exits.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', () => undefined);
  }
  return stop.signal;
}
