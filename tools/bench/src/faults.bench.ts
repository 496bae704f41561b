// How long a standby takes to take over, and what one plane's death or flood costs the others.
// FAULT_ROUNDS sets how often each case is measured.
import { setTimeout as delay } from 'node:timers/promises';
import { v1 } from '@fixp/api';
import { elapsedMs } from '@fixp/bench-kit';
import { east } from '@fixp/exchange-harness';
import {
  askDtsa,
  FaultHarness,
  floodAsGuest,
  guestEthertype,
  installRoutes,
} from '@fixp/fault-harness';
import { formatMac, getOrCreate, waitFor } from '@fixp/util';
import { hashedXid, XidType } from '@fixp/xia/xip';

const rounds = Number(process.env.FAULT_ROUNDS ?? 3);
const targetSeconds = 5;
const probesPerRound = 40;
const lostAfterMs = 2000;

/** Brings a state about, and gives the function that ends it. */
type Condition = (harness: FaultHarness) => Promise<() => Promise<unknown>>;

const conditions: Record<string, Condition> = {
  quiet: () => Promise.resolve(() => Promise.resolve()),
  async 'guest is dead'(harness) {
    const replicas = harness.replicasOf('guest');
    await Promise.all(replicas.map((replica) => replica.stop('SIGKILL')));
    return () => {
      replicas.forEach((replica) => replica.start());
      return harness.recover();
    };
  },
  'guest floods frames': floodAsGuest,
  'guest floods entries'(harness) {
    const write = (change: object): Promise<unknown> =>
      harness.callUntilDone('flows', (client) =>
        client
          .service(v1.GuestServiceService)
          .writeGuestFlows({ ethertype: guestEthertype, ...change }),
      );
    const remove = Array.from({ length: 1000 }, (_, number) => ({
      destinationMac: formatMac(Uint8Array.of(2, 2, 0, 0, number >> 8, number)),
    }));
    const set = remove.map((match) => ({ match, ports: [east.port] }));
    let flooding = true;
    const flood = (async (): Promise<void> => {
      while (flooding) {
        await write({ set });
        await write({ remove });
      }
    })();
    return Promise.resolve(() => {
      flooding = false;
      return flood;
    });
  },
};

let announced = 0;
const probes: Record<string, (harness: FaultHarness) => Promise<unknown>> = {
  'An ETArch request, from a port to the plane and back': (harness) =>
    askDtsa(harness, lostAfterMs),
  'An XIA announcement, from the API to the switches'(harness) {
    const announcements = [{ xid: hashedXid(XidType.CID, `chunk ${announced++}`) }];
    const request = { port: east.port, announcements, leaseSeconds: 3600 };
    return harness.callUntilDone('a route', (client) =>
      client.service(v1.XiaServiceService).announceXiaRoutes(request),
    );
  },
};

function quantile(values: number[], share: number): number {
  return values.toSorted((first, second) => first - second)[Math.ceil(values.length * share) - 1];
}

async function measureIsolation(harness: FaultHarness): Promise<void> {
  const times = new Map<string, Map<string, number[]>>();
  for (let round = 0; round < rounds; round++) {
    for (const [condition, begin] of Object.entries(conditions)) {
      const end = await begin(harness);
      for (let count = 0; count < probesPerRound; count++) {
        for (const [name, probe] of Object.entries(probes)) {
          const milliseconds = await elapsedMs(() => probe(harness));
          const byCondition = getOrCreate(times, name, () => new Map<string, number[]>());
          getOrCreate(byCondition, condition, () => []).push(milliseconds);
          await delay(20);
        }
      }
      await end();
    }
  }
  for (const [name, byCondition] of times) {
    console.log(name);
    for (const [condition, values] of byCondition) {
      const [median, high] = [0.5, 0.95].map((share) => quantile(values, share).toFixed(1));
      const late = values.filter((milliseconds) => milliseconds >= lostAfterMs).length;
      console.log(
        `  ${condition.padEnd(22)}median ${median} ms, 95th percentile ${high} ms, ` +
          `${late} of ${values.length} unanswered in ${lostAfterMs / 1000} s`,
      );
    }
  }
}

/** From the signal until the standby leads and the switches are known to have every desired entry. */
async function takeover(
  harness: FaultHarness,
  service: string,
  signal: NodeJS.Signals,
): Promise<number> {
  const leader = await harness.exchange.leaderOf(service);
  const [standby] = harness.replicasOf(service).filter((replica) => replica !== leader);
  const started = performance.now();
  const stopped = signal === 'SIGSTOP' ? leader.signal(signal) : leader.stop(signal);
  await waitFor(`the standby of ${service} to lead`, async () => {
    return (await (await fetch(`http://${standby.spec.http}/readyz`)).text()).startsWith('leader');
  });
  await harness.settle();
  const seconds = (performance.now() - started) / 1000;
  await stopped;
  await leader.stop('SIGKILL');
  leader.start();
  await harness.recover();
  return seconds;
}

async function measureTakeovers(harness: FaultHarness): Promise<void> {
  const planes = ['ip', 'xia', 'etarch', 'ndn', 'hypercube', 'guest'];
  for (const signal of ['SIGKILL', 'SIGSTOP', 'SIGTERM'] as const) {
    for (const [who, services] of [
      ['the fabric', ['fabric']],
      ['a plane', planes],
    ] as const) {
      const seconds: number[] = [];
      for (let round = 0; round < rounds; round++) {
        const turn = round + (signal === 'SIGKILL' ? 0 : rounds);
        seconds.push(await takeover(harness, services[turn % services.length], signal));
      }
      const worst = Math.max(...seconds);
      console.log(
        `Takeover after ${signal} of ${who}: median ${quantile(seconds, 0.5).toFixed(1)} s, ` +
          `worst ${worst.toFixed(1)} s, ${worst <= targetSeconds ? 'within' : 'OVER'} ${targetSeconds} s`,
      );
      if (worst > targetSeconds) {
        process.exitCode = 1;
      }
    }
  }
}

const harness = await FaultHarness.start({ replicas: 2, natsNodes: 3 });
try {
  await installRoutes(harness);
  await measureIsolation(harness);
  await measureTakeovers(harness);
} finally {
  await harness.stop();
}
