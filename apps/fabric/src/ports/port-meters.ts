import { manifests } from '@fixp/manifests';
import { bucketOf, type Exchange } from '@fixp/model';
import { architectureCells } from '@fixp/pipeline';
import { groupBy } from '@fixp/util';
import type { SwitchSession } from '../switches/switch-session.js';

export interface PortMeter {
  switch: string;
  meter: string;
  index: number;
  config: { cir: number; cburst: number; pir: number; pburst: number };
}

/** Frames a second, and in one burst, that one port may send for one architecture. */
const fixedLimits = {
  'FixpIngress.forwarding.punts': { cir: 1000, cburst: 500, pir: 1000, pburst: 500 },
  'FixpIngress.ip.neighbours.copies': { cir: 20, cburst: 20, pir: 20, pburst: 20 },
  'FixpIngress.link_scope.rates': { cir: 500, cburst: 250, pir: 500, pburst: 250 },
};

/** The meter cells that a revision uses. Others are left as they are, since no entry reads them. */
export function* portMeters(exchange: Exchange): Generator<PortMeter> {
  for (const { switch: name, number, mtu, planes, rateLimits = {} } of exchange.ports) {
    const limit = (meter: string, index: number, rate: number | undefined): PortMeter[] => {
      if (rate === undefined) {
        return [];
      }
      const { bytesPerSecond: pir, burstBytes: pburst } = bucketOf(rate, mtu);
      return [{ switch: name, meter, index, config: { cir: pir, cburst: pburst, pir, pburst } }];
    };
    yield* limit('FixpIngress.admission.port_rates', number, rateLimits.total);
    for (const { name: plane, architecture } of manifests.filter((one) => one.name in planes)) {
      const index = architectureCells.index(number, architecture);
      for (const [meter, config] of Object.entries(fixedLimits)) {
        yield { switch: name, meter, index, config };
      }
      yield* limit('FixpIngress.admission.architecture_rates', index, rateLimits[plane]);
    }
  }
}

/** Writes only the cells that differ, since writing one fills its bucket. */
export async function writeMeters(session: SwitchSession, desired: PortMeter[]): Promise<void> {
  for (const [meter, cells] of groupBy(desired, (cell) => cell.meter)) {
    const indexes = cells.map(({ index }) => index);
    const read = await session.client.readMeters(meter, indexes);
    const current = new Map(read.map(({ index, config }) => [index, config]));
    const updates = cells.filter(
      ({ index, config: { pir, pburst } }) =>
        current.get(index)?.pir !== pir || current.get(index)?.pburst !== pburst,
    );
    await session.writeAll(meter, updates, (client, batch) => client.writeMeters(meter, batch));
  }
}
