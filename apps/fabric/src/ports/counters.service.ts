import { Injectable } from '@nestjs/common';
import type { busV1 } from '@fixp/api';
import type { Exchange } from '@fixp/model';
import type { P4RuntimeClient } from '@fixp/p4/runtime';
import { getOrCreate } from '@fixp/util';
import type { SwitchHost } from '../switches/switch-host.js';
import { SwitchesService } from '../switches/switches.service.js';
import { byArchitecture, byReason, type PortCell, portCounters } from './port-counters.js';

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
  const [flows, causes] = [ports.flatMap(byArchitecture), ports.flatMap(byReason)];
  const read = async ({ name }: { name: string }, places: PortCell[]): Promise<Counts> => {
    const cells = places.map(({ cell }) => cell);
    const found = cells.length > 0 ? await client.readCounters(name, cells) : [];
    return new Map(found.map((count) => [count.index, count]));
  };
  const [received, sent, droppedIn, droppedOut] = await Promise.all([
    read(portCounters.received, flows),
    read(portCounters.sent, flows),
    read(portCounters.droppedIn, causes),
    read(portCounters.droppedOut, causes),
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
