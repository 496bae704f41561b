import { messageOf } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';

/** Writes to the reachable switches, and returns whether every one of them took its writes. */
export async function onEachSwitch<Installed extends { session: SwitchSession }>(
  installed: Map<string, Installed>,
  write: (state: Installed, name: string) => Promise<void>,
): Promise<boolean> {
  const reachable = [...installed].filter(([, { session }]) => session.open);
  await Promise.all(
    reachable.map(([name, state]) =>
      write(state, name).catch((error) => state.session.fail(messageOf(error))),
    ),
  );
  return reachable.every(([, { session }]) => session.open);
}
