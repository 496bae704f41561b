import type { busV1 } from '@fixp/api';
import type { Forwarder } from '@fixp/ndn/forwarder';

/** The traffic of the faces that do not pass through the switch, for `fixp counters`. */
export function socketCounters(edge: string, { faces }: Forwarder): busV1.SwitchCounters {
  const traffic = [...faces.ports.values()]
    .filter(({ socketTraffic }) => socketTraffic.framesIn + socketTraffic.framesOut > 0)
    .map(({ config, socketTraffic }) => ({
      port: config.number,
      architecture: 'ndn',
      framesIn: BigInt(socketTraffic.framesIn),
      bytesIn: BigInt(socketTraffic.bytesIn),
      framesOut: BigInt(socketTraffic.framesOut),
      bytesOut: BigInt(socketTraffic.bytesOut),
    }));
  return { name: edge, writes: 0n, traffic, drops: [] };
}
