import type { busV1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import { edgesOf, type Exchange } from '@fixp/model';
import { type Bus, helperCountersCall } from '@fixp/service-kit';

const timeoutMs = 1000;

/** What a switch's helpers have carried past it. One that is away is left out. */
export async function helperTraffic(
  bus: Bus,
  exchange: Exchange,
  switchName: string,
): Promise<{ plane: string; traffic: busV1.TrafficCount[] }[]> {
  const replies = await Promise.allSettled(
    manifests
      .filter(({ name, helper }) => helper && edgesOf(exchange, name).includes(switchName))
      .map(async ({ name: plane }) => {
        const call = helperCountersCall(plane, switchName);
        const { traffic } = await bus.request(call, { switches: [] }, { timeoutMs });
        return { plane, traffic };
      }),
  );
  return replies.flatMap((reply) => (reply.status === 'fulfilled' ? reply.value : []));
}

/** A switch's traffic, with that of its helpers added. */
export async function withHelperTraffic(
  bus: Bus,
  exchange: Exchange,
  counters: busV1.SwitchCounters,
): Promise<busV1.SwitchCounters> {
  const helpers = await helperTraffic(bus, exchange, counters.name);
  const traffic = counters.traffic.map((row) => ({ ...row }));
  for (const added of helpers.flatMap((helper) => helper.traffic)) {
    const row = traffic.find(
      ({ port, architecture }) => port === added.port && architecture === added.architecture,
    );
    if (row) {
      (['framesIn', 'bytesIn', 'framesOut', 'bytesOut'] as const).forEach(
        (field) => (row[field] += added[field]),
      );
    } else {
      traffic.push(added);
    }
  }
  return { ...counters, traffic: traffic.sort((first, second) => first.port - second.port) };
}
