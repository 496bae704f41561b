import { compileForBmv2, startBmv2Switch } from '@fixp/bmv2-harness';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import { temporaryFolder, type TestNetwork } from '@fixp/test-kit';
import type { ForwardingCase } from './cases.js';
import { Wiring } from './wiring.js';

/** Something that forwards a case's frame between two hosts. */
export interface Contender {
  name: string;
  wiring: Wiring;
  frame: Buffer;
  /** The process that does the forwarding. */
  pid: number;
  exchange?: TestExchange;
}

function exchangeFile(traffic: ForwardingCase, entry: object, attachments: object[]): object {
  const name = traffic.switch ?? 'edge';
  const portsOf = (index: number): object => ({
    ports: { [`${name}/${index + 1}`]: { ...attachments[index], ...traffic.ports[index] } },
  });
  return {
    name: 'forwarding',
    ...traffic.sections,
    switches: { [name]: entry },
    members: { sender: portsOf(0), receiver: portsOf(1) },
  };
}

type Engine = 'kernel' | 'javascript';

export const titleOf = (engine: Engine): string =>
  engine === 'kernel' ? 'FIXP in the kernel' : 'FIXP in JavaScript';

export function startExchangeFor(
  traffic: ForwardingCase,
  engine: Engine,
  attachments: object[],
): Promise<TestExchange> {
  return startExchange(exchangeFile(traffic, {}, attachments), { env: { FIXP_ENGINE: engine } });
}

export async function startFixp(
  network: TestNetwork,
  traffic: ForwardingCase,
  engine: Engine,
): Promise<Contender> {
  const wiring = await Wiring.create(network, engine);
  const exchange = await startExchangeFor(
    traffic,
    engine,
    wiring.interfaces.map((name) => ({ interface: name })),
  );
  const frame = await traffic.frame(exchange);
  return {
    name: titleOf(engine),
    wiring,
    frame,
    pid: exchange.process('switch').pid ?? 0,
    exchange,
  };
}

/** Forwarding does not need them, and they would take turns on the same cores. */
export async function stopControl({ exchange }: Pick<Contender, 'exchange'>): Promise<void> {
  await Promise.all(exchange?.controlProcesses.map((process) => process.stop()) ?? []);
}

/** BMv2 runs p4c's build of the same program, and the same fabric gives it the same entries. */
export async function startBmv2(network: TestNetwork, traffic: ForwardingCase): Promise<Contender> {
  const inside = network.exchange;
  const wiring = await Wiring.create(network, 'bmv2');
  for (const name of wiring.interfaces) {
    await inside.run('ethtool', '-K', name, 'tso', 'off', 'gso', 'off', 'gro', 'off');
  }
  const [first, second] = wiring.interfaces;
  const bmv2 = await startBmv2Switch(inside, temporaryFolder(), { 1: first, 2: second });
  const exchange = await startExchange(exchangeFile(traffic, { p4runtime: bmv2.address }, []), {
    env: { FIXP_BMV2_PROGRAM: await compileForBmv2() },
    fixedPorts: true,
  });
  const frame = await traffic.frame(exchange);
  await bmv2.deepenQueues();
  return { name: 'BMv2', wiring, frame, pid: bmv2.process.pid ?? 0, exchange };
}

/** A bridge forwards within the sender's system call, so its time includes the generator's. */
export async function startBridge(network: TestNetwork, frame: Buffer): Promise<Contender> {
  const wiring = await Wiring.create(network, 'bridge');
  await network.exchange.ip(
    'link add bridge0 type bridge mcast_snooping 0',
    'link set bridge0 addrgenmode none',
    ...wiring.interfaces.map((name) => `link set ${name} master bridge0`),
    'link set bridge0 up',
  );
  // With br_netfilter loaded, each bridged packet would also cross the IP firewall's hooks.
  await network.exchange.run('sysctl', '--ignore', 'net.bridge.bridge-nf-call-iptables=0');
  return { name: 'Linux bridge', wiring, frame, pid: process.pid };
}
