/** The sender and the receiver of a benchmark's traffic. */
export const hosts = [
  { mac: '02:00:00:00:00:01', address: '192.0.2.1' },
  { mac: '02:00:00:00:00:02', address: '192.0.2.2' },
];

/** The VXLAN tunnel of a member, numbered from 1. `startExchange` swaps its ports for free ones. */
export function tunnel(vni: number): object {
  return { listen: `127.0.0.1:${14_000 + vni}`, remote: `127.0.0.1:${24_000 + vni}`, vni };
}
