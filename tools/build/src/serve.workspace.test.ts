import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { demoFile, runDemos } from '@fixp/demo';
import { startExchange } from '@fixp/exchange-harness';
import { manifests } from '@fixp/manifests';
import { freePorts } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { ScratchWorkspace } from './scratch-workspace.test-support.js';

const workspace = new ScratchWorkspace();
const planes = manifests.flatMap(({ name, helper }) => (helper ? [name, helper.app] : [name]));
const timeoutMs = 100_000;
let exchange, file, serving;

const processesOf = (app) =>
  exchange.supervisor.processes.filter(({ spec }) => spec.service === app);
const nxServe = (app, data = exchange.data) => workspace.nx(`serve ${app}`, { FIXP_DATA: data });

async function expectServed(app) {
  await serving.printed(`Serving ${app} from the checkout`);
  for (const { pid, spec } of processesOf(app)) {
    expect(pid).toBeUndefined();
    await waitFor(`${app} to be ready`, () => spec.isReady().catch(() => false), { timeoutMs });
  }
  await exchange.settle();
}

/** Signals the whole process group, as a terminal does. */
async function stopServing(signal = 'SIGINT') {
  if (serving?.child.exitCode === null && serving.child.signalCode === null) {
    process.kill(-serving.child.pid, signal);
  }
  await serving?.ended;
}

async function expectGivenBack(app) {
  for (const member of processesOf(app)) {
    const isBack = () =>
      member.ready().then(
        () => true,
        () => false,
      );
    await waitFor(`${member.name} to be given back`, isBack, { timeoutMs });
  }
  await exchange.settle();
}

beforeAll(async () => {
  file = await demoFile(async () => (await freePorts(1))[0]);
  exchange = await startExchange(file, { fixedPorts: true });
});
afterEach(async () => {
  await stopServing();
  workspace.revert();
});
afterAll(async () => {
  await exchange.stop();
  workspace.remove();
});

test.each(['switch', 'exchange', 'fabric', ...planes])(
  '%s is served and given back',
  async (app) => {
    expect(processesOf(app)).not.toEqual([]);
    serving = nxServe(app);
    await expectServed(app);
    await stopServing();
    await expectGivenBack(app);
  },
);

test('a served plane restarts after a change, survives a mistake, and carries traffic', async () => {
  serving = nxServe('xia');
  await expectServed('xia');
  workspace.append('apps/xia/src/main.ts', 'const = ;');
  await serving.printed('Expected identifier');
  await expectServed('xia');
  workspace.revert();
  workspace.append('libs/xia/xip/src/index.ts', "console.log('the changed codec runs');");
  await serving.printed('the changed codec runs');
  await expectServed('xia');
  const results = await runDemos(file, exchange.connection);
  expect(results.filter(({ failure, arrived }) => failure || arrived.length === 0)).toEqual([]);

  const second = await workspace.spawn(['tools/build/serve.js', 'xia'], {
    FIXP_DATA: exchange.data,
  }).ended;
  expect(second).toEqual({ code: 1, output: `xia is already being served in ${exchange.data}\n` });
});

test('a service comes back when its server is killed', async () => {
  await expectGivenBack('xia');
  serving = workspace.spawn(['tools/build/serve.js', 'xia'], { FIXP_DATA: exchange.data });
  await expectServed('xia');
  serving.child.kill('SIGKILL');
  // The output closes only once the orphaned service has ended too.
  await serving.ended;
  await expectGivenBack('xia');
});

test('nothing is handed over without the key', async () => {
  const { pid } = exchange.process('xia');
  const { port } = JSON.parse(readFileSync(join(exchange.data, 'handover.json'), 'utf8'));
  const socket = connect(port, '127.0.0.1').resume();
  socket.write('wrong xia');
  await once(socket, 'close');
  expect(socket.bytesRead).toBe(0);
  expect(exchange.process('xia').pid).toBe(pid);
});

test('without an exchange it says how to start one', async () => {
  const { code, output } = await nxServe('xia', workspace.path('nothing')).ended;
  expect(output).toContain('No exchange is running in');
  expect(code).not.toBe(0);
});

test('it ends with the exchange', async () => {
  serving = nxServe('xia');
  await expectServed('xia');
  await exchange.supervisor.stop();
  expect((await serving.ended).output).toContain('The exchange has stopped');
  expect(exchange.process('xia').pid).toBeUndefined();
});
