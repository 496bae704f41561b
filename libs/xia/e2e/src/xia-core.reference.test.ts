// Stock routers of xia-core's branch xia-v2, with no route in the exchange file or in theirs.
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { startExchange } from '@fixp/exchange-harness';
import * as kit from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const programs = ['xianet', 'xrouted', 'xping', 'python2.7', 'ifconfig', 'openssl'];
const canRun = !kit.whyNoNamespaces() && programs.every(kit.hasProgram);
const ports = { north: 'edge-a/1', south: 'edge-b/1', aloof: 'edge-b/2' };
const until = (what, check) => waitFor(what, check, { timeoutMs: 60_000, intervalMs: 250 });

kit.describeIf(canRun, `needs root and ${programs.join(', ')}`)("xia-core's routers", () => {
  const routers = {};
  let folder, network, file, exchange;

  /** xia-core keeps its keys and settings in its own tree, so each router gets a copy. */
  function copyTree(home) {
    const built = dirname(dirname(realpathSync(kit.findProgram('xianet'))));
    const tree = join(home, 'xia-core');
    for (const part of ['bin', 'etc', 'click/conf', 'click/userlevel/click']) {
      cpSync(join(built, part), join(tree, part), { recursive: true, verbatimSymlinks: true });
    }
    symlinkSync(kit.findProgram('python2.7'), join(tree, 'bin', 'python'));
    return tree;
  }

  async function startRouter(name, host) {
    const home = join(folder, name);
    mkdirSync(home);
    const tree = copyTree(home);
    // xianet looks for its daemons among all processes, and they have fixed sockets in /tmp.
    const inside = (script) =>
      host.start(
        'unshare',
        ['--uts', '--pid', '--fork', '--kill-child', '--mount-proc', 'sh', '-ec'].concat(
          `hostname ${name}; mount --bind ${home} /tmp; cd /tmp/xia-core; ${script} 2>&1`,
        ),
        { PATH: ['/tmp/xia-core/bin', process.env.PATH].join(delimiter) },
      );
    let log = '';
    const daemons = inside('{ bin/xianet -r -n start; echo Started; exec cat; }');
    daemons.stdout.on('data', (more) => (log += more));
    kit.onTestFailure(() => process.stderr.write(`--- ${name}\n${log.slice(-3000)}`));
    await until(`${name} to start`, () => log.includes('Started') || daemons.exitCode !== null);
    expect(log).toMatch(/xrouted: +running/);
    const addresses = readFileSync(join(tree, 'etc', 'address.conf'), 'utf8');
    const [, ad, hid] = /\((AD:\w+) (HID:\w+)\)/.exec(addresses);
    const run = async (command) => {
      const child = inside(command);
      return (await Promise.all([text(child.stdout), once(child, 'exit')]))[0];
    };
    const knows = async (other) => (await run('bin/xroute -v')).includes(other.ad.slice(3));
    return { ad, hid, run, knows };
  }

  beforeAll(async () => {
    folder = kit.temporaryFolder();
    network = await kit.TestNetwork.open();
    const [members, hosts] = [{}, {}];
    for (const [index, [name, port]] of Object.entries(ports).entries()) {
      const mac = `02:00:00:00:00:0${index + 1}`;
      hosts[name] = await network.addVethHost(name, { mac });
      members[name] = { ports: { [port]: { interface: name, mac, xia: {} } } };
    }
    members.aloof.peering = { only: [] };
    const switches = { 'edge-a': {}, 'edge-b': {} };
    const links = [['edge-a/31', 'edge-b/31']];
    file = { name: 'xia', switches, links, members };
    exchange = await startExchange(file, { planes: ['xia'] });
    await Promise.all(
      Object.keys(ports).map(
        async (name) => (routers[name] = await startRouter(name, hosts[name])),
      ),
    );
  });

  afterAll(async () => {
    await exchange?.stop();
    await network?.close();
    rmSync(folder, { recursive: true, force: true });
  });

  async function expectEchoes(from, to) {
    const output = await from.run(`timeout 20 bin/xping -c 3 -i 0.2 'RE ${to.ad} ${to.hid}'`);
    expect(output).toMatch('3 packets transmitted, 3 packets received');
  }

  test("learn their peer's AD, and no other, and then forward to each other", async () => {
    const { north, south, aloof } = routers;
    await until('routes', async () => (await north.knows(south)) && south.knows(north));
    await expectEchoes(north, south);
    await expectEchoes(south, north);
    const strangers = [north.knows(aloof), south.knows(aloof), aloof.knows(north)];
    expect(await Promise.all(strangers)).toEqual([false, false, false]);
  });

  test('draw no error, and stay within the meter', async () => {
    const metrics = await fetch(`http://${exchange.process('xia').spec.http}/metrics`);
    expect(await metrics.text()).not.toMatch(/^fixp_xia_xcmp_errors_total\S* [1-9]/m);
    const { not_peering: refused, ethertype_disabled: _, ...others } = await exchange.drops();
    expect([refused > 0, others]).toEqual([true, {}]);
  });

  test('take a third router in once it peers', async () => {
    const { north, aloof } = routers;
    delete file.members.aloof.peering;
    await exchange.apply(file);
    await until('routes', async () => (await north.knows(aloof)) && aloof.knows(north));
    await expectEchoes(aloof, north);
  });

  test('go on with the control services down', async () => {
    await Promise.all(exchange.controlProcesses.map((process) => process.stop()));
    await expectEchoes(routers.north, routers.south);
  });
});
