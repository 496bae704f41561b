import type { busV1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import { edgesOf, type Exchange } from '@fixp/model';
import { type Bus, helperCountersCall } from '@fixp/service-kit';

const timeoutMs = 1000;

/** Adds to a switch's traffic what its helpers have carried past it. One that is away adds none. */
export async function withHelperTraffic(
  bus: Bus,
  exchange: Exchange,
  counters: busV1.SwitchCounters,
): Promise<busV1.SwitchCounters> {
  const replies = await Promise.allSettled(
    manifests
      .filter(({ name, helper }) => helper && edgesOf(exchange, name).includes(counters.name))
      .map(({ name }) =>
        bus.request(helperCountersCall(name, counters.name), { switches: [] }, { timeoutMs }),
      ),
  );
  const traffic = counters.traffic.map((row) => ({ ...row }));
  for (const added of replies.flatMap((reply) =>
    reply.status === 'fulfilled' ? reply.value.traffic : [],
  )) {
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
