import { type Exchange, macsOf, portsOf } from '@fixp/model';
import { manifest } from '@fixp/ndn/manifest';
import { npcPort } from '@fixp/ndn/p4nf';
import { recirculationPort, tables, toLocalPorts, toPorts } from '@fixp/pipeline';
import type { DesiredEntry } from '@fixp/plane-kit';
import { parseMac } from '@fixp/util';

/** Lets bilateral ports reach each other by MAC. */
export function* bilateralEntries(exchange: Exchange): Generator<DesiredEntry> {
  for (const port of portsOf(exchange, manifest).filter(({ settings }) => settings.bilateral)) {
    const entry = tables['FixpIngress.ndn.bilateral.ports'].entry({
      match: { port: port.number },
      action: 'take_part',
      params: { next: toLocalPorts([npcPort, recirculationPort]) },
    });
    yield { ...entry, switch: port.switch };
    for (const mac of macsOf(port)) {
      yield tables['FixpIngress.ndn.bilateral.macs'].entry({
        match: { mac: parseMac(mac) },
        action: 'forward',
        params: { next: toPorts([port.name]) },
      });
    }
  }
}
