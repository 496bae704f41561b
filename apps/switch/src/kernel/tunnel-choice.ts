import { networkInterfaces } from 'node:os';
import type { switchV1 } from '@fixp/api';
import { parseEndpoint, parseRemote } from '@fixp/frames';
import { groupBy } from '@fixp/util';

const anyAddress = '0.0.0.0';

export const udpPortOf = ({ listen }: switchV1.VxlanAttachment): number =>
  parseEndpoint(listen).port;

/**
 * For each UDP port that is listened on, why a kernel VXLAN device cannot serve it, if it cannot.
 * The device takes that port on every address, which `mayTakePort` can allow.
 */
export function chooseTunnels(
  devices: switchV1.Device[],
  mayTakePort: (udpPort: number) => boolean,
): Map<number, string | undefined> {
  const tunnels = devices.flatMap(({ ports }) => ports.flatMap(({ vxlan }) => vxlan ?? []));
  const own = Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family, internal }) => family === 'IPv4' && !internal)
    .map(({ address }) => address);
  const choices = new Map<number, string | undefined>();
  for (const [udpPort, sharing] of groupBy(tunnels, udpPortOf)) {
    const reasons = sharing.map((tunnel) => whyNotInKernel(tunnel, own, mayTakePort(udpPort)));
    const ends = new Set(sharing.map(({ vni, remote }) => `${vni} ${remote}`));
    const twins =
      ends.size < sharing.length
        ? 'Two tunnels on its UDP port have the same VNI and remote'
        : undefined;
    choices.set(udpPort, reasons.find(Boolean) ?? twins);
  }
  return choices;
}

function whyNotInKernel(
  tunnel: switchV1.VxlanAttachment,
  own: string[],
  mayTakePort: boolean,
): string | undefined {
  const [listen, remote] = [parseEndpoint(tunnel.listen), parseRemote(tunnel.remote)];
  if ([listen, remote].some(({ host }) => /^(127\.|::1$|localhost$)/.test(host))) {
    return 'VXLAN on loopback';
  }
  if (listen.family === 6) return 'A tunnel on its UDP port runs over IPv6';
  if (remote.port !== listen.port) return 'A tunnel on its UDP port has a remote with another port';
  if (listen.host === anyAddress) return undefined;
  if (!own.includes(listen.host)) return `No interface that is up has the address ${listen.host}`;
  return own.length === 1 || mayTakePort
    ? undefined
    : `The kernel would take its UDP port on every address; listen on ${anyAddress} to allow that`;
}
