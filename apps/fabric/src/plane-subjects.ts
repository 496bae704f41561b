import { manifests } from '@fixp/manifests';
import type { BusContext } from '@fixp/service-kit/nest';

export const planeNames = manifests.map(({ name }) => name);

/** The sender, from `fixp.fabric.plane.<name>.…`. NATS lets a plane publish only under its name. */
export function planeOf({ subject }: BusContext): string {
  return subject.split('.')[3];
}
