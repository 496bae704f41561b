import type { VxlanSettings } from '@fixp/frames';

/** Makes tunnels between free loopback ports, with VNIs that count up from the first. */
export function loopbackTunnels(
  freePort: () => Promise<number>,
  firstVni: number,
): () => Promise<VxlanSettings> {
  let vni = firstVni;
  return async () => ({
    listen: `127.0.0.1:${await freePort()}`,
    remote: `127.0.0.1:${await freePort()}`,
    vni: vni++,
  });
}
