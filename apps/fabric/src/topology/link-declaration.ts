import type { switchV1 } from '@fixp/api';
import type { Exchange, LinkEnd } from '@fixp/model';
import { ControllerHeader } from '@fixp/p4/runtime';
import { Architecture, schema } from '@fixp/pipeline';
import { groupBy } from '@fixp/util';
import { fabricHeaderBytes, probeFrame } from './probe-frame.js';

export const linksDownRegister = 'FixpEgress.delivery.failover.down';

const packetIn = new ControllerHeader(schema.p4info, 'packet_in');
const packetOut = new ControllerHeader(schema.p4info, 'packet_out');
const macBytes = 6;
/** The last byte of its destination tells it from the fabric's own probes. */
const fastProbe = probeFrame({ sequence: 0 }).fill(1, macBytes - 1, macBytes);

/** The largest MTU that members on two different switches both have, or 0 if there are none. */
export function crossingMtu({ ports }: Pick<Exchange, 'ports'>): number {
  const bySwitch = groupBy(
    ports.filter(({ member }) => member !== undefined),
    (port) => port.switch,
  );
  const largest = [...bySwitch.values()].map((list) => Math.max(...list.map(({ mtu }) => mtu)));
  return largest.sort((first, second) => second - first)[1] ?? 0;
}

/** How FIXP's own switch is to watch a link's end. Within one process, carrier says it all. */
export function linkDeclaration({ number, attachment }: LinkEnd, mtu: number): switchV1.LinkEnd {
  if (!attachment) {
    return { probe: Buffer.alloc(0), reply: Buffer.alloc(0), minMtu: 0 };
  }
  const architecture = Architecture.FABRIC;
  return {
    probe: packetOut.packNamed(fastProbe, { egress_port: number, architecture }),
    reply: packetIn.packNamed(fastProbe.subarray(0, macBytes), {
      ingress_port: number,
      architecture,
      reason: 0,
    }),
    minMtu: mtu > 0 ? mtu + fabricHeaderBytes : 0,
  };
}
