import { type ConnectionOptions, withClient } from '@fixp/cli-kit';
import { escapeControls } from '@fixp/util';

/** Such a link still carries shorter frames, so it fails no command. */
export async function warnOfNarrowLinks(options: ConnectionOptions): Promise<void> {
  const links = await withClient(options, ({ exchange }) => exchange.getStatus()).then(
    (status) => status.links,
    // The write has succeeded, whatever happens to this call.
    () => [],
  );
  for (const { first, second, problem } of links.filter(({ fault }) => fault === 'mtu_too_small')) {
    const warning = `Warning: the link ${first} - ${second} cannot carry full-size frames. ${problem}.`;
    process.stderr.write(`${escapeControls(warning)}\n`);
  }
}
