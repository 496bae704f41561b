import type { v1 } from '@fixp/api';

/** By `Health` number. */
const healths = ['unknown', 'up', 'down'];
/** By `PortState` number, from 1. */
export const portStates = ['active', 'disabled', 'quarantine'];

export function healthName(health: v1.Health): string {
  return healths[health] ?? healths[0];
}

/** A port with its state and link in words. */
export function withPortWords<Item extends Pick<v1.PortStatus, 'state' | 'link'>>(
  port: Item,
): Omit<Item, 'state' | 'link'> & { state: string; link: string } {
  return {
    ...port,
    state: portStates[port.state - 1] ?? portStates[0],
    link: healthName(port.link),
  };
}
