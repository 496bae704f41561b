// The original FIXP's chat client, which leaves its entity and its attachment behind.
import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const programs = ['chat.py', 'python2.7'];
const canRun = !kit.whyNoNamespaces() && programs.every(kit.hasProgram);
const ports = { ann: 'edge-a/1', bob: 'edge-b/1' };

kit.describeIf(canRun, `needs root and ${programs.join(', ')}`)('the original chat client', () => {
  const hosts = {};
  let network, exchange;

  beforeAll(async () => {
    network = await kit.TestNetwork.open();
    const members = {};
    for (const [index, [name, port]] of Object.entries(ports).entries()) {
      const mac = `02:00:00:00:00:0${index + 1}`;
      hosts[name] = await network.addVethHost(name, { mac });
      members[name] = { ports: { [port]: { interface: name, mac, etarch: {} } } };
    }
    const switches = { 'edge-a': {}, 'edge-b': {} };
    const file = { name: 'etarch', switches, links: [['edge-a/31', 'edge-b/31']], members };
    exchange = await startExchange(file, { planes: ['etarch'] });
  });

  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
  });

  async function chat(name) {
    const script = realpathSync(kit.findProgram('chat.py'));
    const child = hosts[name].start('python2.7', ['-u', '-B', script, 'eth0', name, 'lobby']);
    const ended = once(child, 'exit');
    let output = '';
    [child.stdout, child.stderr].forEach((stream) => stream.on('data', (more) => (output += more)));
    const printed = async (text) => {
      await waitFor(text, () => output.includes(text) || child.exitCode !== null);
      expect(output).toContain(text);
    };
    await printed('Tempo de Controle');
    return {
      printed,
      say: (line) => child.stdin.write(`${line}\n`),
      leave: () => (child.stdin.end(), ended),
    };
  }

  test.each([
    ['first', 'Created workspace "lobby"'],
    ['second', 'Attached to workspace "lobby"'],
  ])('talks across two edges on its %s run', async (run, annsStart) => {
    const ann = await chat('ann');
    const bob = await chat('bob');
    await ann.printed(annsStart);
    ann.say(`Ann's ${run} line`);
    await bob.printed(`Ann's ${run} line`);
    bob.say(`Bob's ${run} line`);
    await ann.printed(`Bob's ${run} line`);
    expect(await Promise.all([ann.leave(), bob.leave()])).toEqual(Array(2).fill([0, null]));
  });
});
