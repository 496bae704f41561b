import { seededRandom } from '@fixp/ndn/cofib';
import { Network, type Node, type TimerSet } from './network.js';
import { Pings, pingTimeoutMs, type Traffic } from './pings.js';
import type { Topology } from './topology.js';

const pollMs = 50;
/** In hello intervals: how long convergence may take, and the pause before the traffic. */
const maxConvergenceHellos = 300;
const pauseHellos = 5;
const periodSeconds = 30;

export type Failure = 'none' | 'single' | 'periodic';

export interface Scenario {
  failure: Failure;
  traffic: Traffic;
  /** Of traffic. */
  seconds: number;
  helloMs: number;
  timers?: TimerSet;
  /** From convergence to the traffic. It sets where between two hellos a failure falls. */
  pauseMs?: number;
  seed: number;
}

export interface Run {
  /** From the start until every router first has its shortest paths. */
  convergedMs: number;
  /** The same after each failure and each return. Null if the next, or the end, came first. */
  reconvergedMs: (number | null)[];
  pings: number;
  /** As a share of the pings. */
  loss: number;
  lossBySecond: number[];
  meanRttMs: number;
  /** NDVR's packets while the traffic ran, and their share of all packets. */
  overhead: { hellos: number; interests: number; data: number; share: number };
}

/** The top level is for a single path, as in the paper. */
export interface Report extends Run {
  nodes: number;
  links: number;
  scenario: Scenario;
  /** Its own pings, and those to it, are left out. */
  failedNode: string | null;
  multipath: Run;
}

/** The paper's experiment (section 4.1), with a single path and with multipath. */
export function simulate(
  topology: Topology,
  scenario: Scenario,
  onProgress: (share: number) => void = () => undefined,
): Report {
  const degrees = topology.nodes.map(
    (_, index) => topology.links.filter(({ ends }) => ends.includes(index)).length,
  );
  const failingNode =
    scenario.failure === 'none' ? undefined : degrees.indexOf(Math.max(...degrees));
  const [single, multipath] = [0, 1].map((index) => {
    const random = seededRandom(scenario.seed);
    const network = new Network(topology, { ...scenario, multipath: index === 1, random });
    const failing = failingNode === undefined ? undefined : network.nodes[failingNode];
    return run(network, scenario, failing, (share) => onProgress((index + share) / 2));
  });
  return {
    nodes: topology.nodes.length,
    links: topology.links.length,
    scenario,
    failedNode: failingNode === undefined ? null : topology.nodes[failingNode],
    ...single,
    multipath,
  };
}

/** The seconds at which the node alternately fails and recovers. */
export function transitionTimes({ failure, seconds }: Scenario): number[] {
  const periods = Array.from(
    { length: Math.floor(seconds / periodSeconds) },
    (_, index) => (index + 1) * periodSeconds,
  );
  return { none: [], single: [60, 120], periodic: periods }[failure].filter((at) => at < seconds);
}

function run(
  network: Network,
  scenario: Scenario,
  failingNode: Node | undefined,
  onProgress: (share: number) => void,
): Run {
  const { clock, nodes } = network;
  const convergedMs = converge(network, maxConvergenceHellos * scenario.helloMs);
  clock.run(scenario.pauseMs ?? pauseHellos * scenario.helloMs);

  const before = { ...network.sent };
  const pings = new Pings(network, { ...scenario, random: seededRandom(scenario.seed + 1) });
  for (const producer of nodes.filter((node) => node !== failingNode)) {
    for (const consumer of network.distancesTo(producer).keys()) {
      if (consumer !== failingNode && consumer !== producer) {
        pings.begin(consumer, producer);
      }
    }
  }
  const transitions = transitionTimes(scenario);
  const reconvergedMs: (number | null)[] = [];
  for (let elapsedMs = 0; elapsedMs < scenario.seconds * 1000; elapsedMs += pollMs) {
    const turn = transitions.indexOf(elapsedMs / 1000);
    if (failingNode && turn >= 0) {
      setFailed(network, failingNode, scenario.failure, turn % 2 === 0);
      reconvergedMs.push(null);
    }
    clock.run(pollMs);
    const latest = reconvergedMs.length - 1;
    if (reconvergedMs[latest] === null && network.isConverged()) {
      reconvergedMs[latest] = elapsedMs + pollMs - transitions[latest] * 1000;
    }
    onProgress(elapsedMs / 1000 / scenario.seconds);
  }
  const hellos = network.sent.hello - before.hello;
  const interests = network.sent.interest - before.interest;
  const data = network.sent.data - before.data;
  clock.run(pingTimeoutMs);

  const [sent, answered] = [sum(pings.sent), sum(pings.answered)];
  const own = hellos + interests + data;
  return {
    convergedMs,
    reconvergedMs,
    pings: sent,
    loss: ratio(sent - answered, sent),
    lossBySecond: pings.sent.map((count, second) => ratio(count - pings.answered[second], count)),
    meanRttMs: ratio(pings.totalRttMs, answered),
    overhead: { hellos, interests, data, share: ratio(own, own + pings.packets) },
  };
}

function converge(network: Network, maxMs: number): number {
  const { clock, nodes } = network;
  while (!(nodes.every(({ router }) => router) && network.isConverged())) {
    if (clock.now() >= maxMs) {
      throw new Error(
        `The routers have not converged after ${maxMs / 1000} virtual seconds; ` +
          'links that lose many packets keep breaking their adjacencies',
      );
    }
    clock.run(pollMs);
  }
  return clock.now();
}

/** As in the authors' runs, a single failure cuts the links and a periodic one stops the router. */
function setFailed(network: Network, failingNode: Node, failure: Failure, failed: boolean): void {
  if (failure === 'periodic') {
    network[failed ? 'stop' : 'start'](failingNode);
  } else {
    failingNode.links.forEach(({ link }) => network.cut[failed ? 'add' : 'delete'](link));
  }
}

function sum(counts: number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}
