import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import type { Exchange } from '@fixp/model';
import type { P4RuntimeClient } from '@fixp/p4/runtime';
import { architectureCells, dropReasons, reasonCells } from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';
import type { SwitchHost } from '../switches/switch-host.js';
import { SwitchesService } from '../switches/switches.service.js';

type Counts = Map<number, { packets: bigint; bytes: bigint }>;

@Injectable()
export class CountersService {
  constructor(private readonly switches: SwitchesService) {}

  /** The named switches, or all. Unreachable ones are left out: zeros would read as a reset. */
  async read(names: string[]): Promise<busV1.SwitchCounters[]> {
    const { exchange, connections } = this.switches;
    const portDrops = new Map<SwitchHost, ReturnType<SwitchHost['portDrops']>>();
    const results = await Promise.allSettled(
      [...connections].map(async ([name, { session, writes, target }]) => {
        if (!exchange || !session || (names.length > 0 && !names.includes(name))) {
          return [];
        }
        const { host } = target;
        const [{ traffic, drops }, atPorts] = await Promise.all([
          readPipeline(session.client, name, exchange),
          host && getOrCreate(portDrops, host, () => host.portDrops()),
        ]);
        drops.push(...(atPorts?.get(name) ?? []));
        return { name, writes: BigInt(writes), traffic, drops };
      }),
    );
    return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  }
}

/** Reads only the cells of the switch's ports, since a whole counter has tens of thousands. */
async function readPipeline(
  client: P4RuntimeClient,
  switchName: string,
  exchange: Exchange,
): Promise<Pick<busV1.SwitchCounters, 'traffic' | 'drops'>> {
  const ports = [...exchange.ports, ...exchange.links.flatMap(({ ends }) => ends)]
    .filter((port) => port.switch === switchName)
    .map(({ number }) => number);
  const flows = ports.flatMap((port) =>
    manifests.map(({ name, architecture }) => ({
      port,
      name,
      cell: architectureCells.index(port, architecture),
    })),
  );
  const causes = ports.flatMap((port) =>
    dropReasons.map(({ name, code }) => ({ port, name, cell: reasonCells.index(port, code) })),
  );
  const read = async (counter: string, places: { cell: number }[]): Promise<Counts> => {
    const cells = places.map(({ cell }) => cell);
    const found = cells.length > 0 ? await client.readCounters(counter, cells) : [];
    return new Map(found.map((count) => [count.index, count]));
  };
  const [received, sent, droppedIn, droppedOut] = await Promise.all([
    read('FixpIngress.admission.received', flows),
    read('FixpEgress.delivery.sent', flows),
    read('FixpIngress.forwarding.drops', causes),
    read('FixpEgress.delivery.drops', causes),
  ]);
  const traffic = flows.map(({ port, name, cell }) => ({
    port,
    architecture: name,
    framesIn: received.get(cell)?.packets ?? 0n,
    bytesIn: received.get(cell)?.bytes ?? 0n,
    framesOut: sent.get(cell)?.packets ?? 0n,
    bytesOut: sent.get(cell)?.bytes ?? 0n,
  }));
  const drops = causes.map(({ port, name, cell }) => ({
    port,
    reason: name,
    frames: (droppedIn.get(cell)?.packets ?? 0n) + (droppedOut.get(cell)?.packets ?? 0n),
  }));
  return {
    traffic: traffic.filter(({ framesIn, framesOut }) => framesIn + framesOut > 0n),
    drops: drops.filter(({ frames }) => frames > 0n),
  };
}
