import { join } from 'node:path';
import { startExchange, type TestExchange } from '@fixp/exchange-harness';
import { hasProgram, temporaryFolder, type TestNetwork } from '@fixp/test-kit';
import { packagePath, waitFor } from '@fixp/util';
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

const BMV2_ADDRESS = '127.0.0.1:9559';
const bmv2Programs = ['p4c-bm2-ss', 'simple_switch_grpc', 'simple_switch_CLI', 'ethtool'];

export function missingForBmv2(): string[] {
  return bmv2Programs.filter((name) => !hasProgram(name));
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

export async function startFixp(network: TestNetwork, traffic: ForwardingCase): Promise<Contender> {
  const wiring = await Wiring.create(network, 'fixp');
  const attachments = wiring.interfaces.map((name) => ({ interface: name }));
  const exchange = await startExchange(exchangeFile(traffic, {}, attachments));
  const frame = await traffic.frame(exchange);
  return { name: 'FIXP', wiring, frame, pid: exchange.process('switch').pid ?? 0, exchange };
}

let compiled: Promise<string> | undefined;

/** BMv2 runs p4c's build of the same program, and the same fabric gives it the same entries. */
export async function startBmv2(network: TestNetwork, traffic: ForwardingCase): Promise<Contender> {
  const inside = network.exchange;
  const wiring = await Wiring.create(network, 'bmv2');
  for (const name of wiring.interfaces) {
    await inside.run('ethtool', '-K', name, 'tso', 'off', 'gso', 'off', 'gro', 'off');
  }
  compiled ??= (async () => {
    const output = join(temporaryFolder(), 'fixp.json');
    await inside.run('p4c-bm2-ss', packagePath('p4', 'fixp.p4'), '-o', output);
    return output;
  })();
  const program = await compiled;
  const bmv2 = inside.start('simple_switch_grpc', [
    '--no-p4',
    ...wiring.interfaces.flatMap((name, index) => ['-i', `${index + 1}@${name}`]),
    ...['--notifications-addr', `ipc://${program}.ipc`],
    ...['--', '--grpc-server-addr', BMV2_ADDRESS, '--cpu-port', '510'],
  ]);
  bmv2.stdout.resume();
  bmv2.stderr.resume();
  await waitFor('BMv2', async () => (await inside.run('ss', '-ltn')).includes(':9559 '));
  const exchange = await startExchange(exchangeFile(traffic, { p4runtime: BMV2_ADDRESS }, []), {
    env: { FIXP_BMV2_PROGRAM: program },
    fixedPorts: true,
  });
  const frame = await traffic.frame(exchange);
  await inside.run('sh', '-c', 'echo set_queue_depth 4096 | simple_switch_CLI');
  return { name: 'BMv2', wiring, frame, pid: bmv2.pid ?? 0, exchange };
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
