import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { p4Config, p4v1 } from '@fixp/api';
import { skeleton } from '@fixp/p4/compiler';
import { P4RuntimeServer } from '@fixp/p4/runtime';
import { runCli, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { credentials, Server, ServerCredentials } from '@grpc/grpc-js';

const cwd = temporaryFolder();
const read = (name: string) => readFileSync(join(cwd, name));
const files = {
  'first/port.p4': 'const bit<9> port = 7;',
  'second/port.p4': '#error the first folder wins',
  'second/table.p4': `action send() { std.egress_spec = port; }
    @note("é\\"") table t { key = { std.ingress_port: exact; } actions = { send; } }`,
  'main.p4': skeleton({
    types: '#include <port.p4>\nenum bit<8> Kind { Quote = 34, High = 200 }',
    locals: '#include "table.p4"',
    ingress: 't.apply();',
  }),
};
let built;

beforeAll(async () => {
  for (const folder of ['first', 'second']) mkdirSync(join(cwd, folder));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  built = await runCli(['p4', 'build', 'main.p4', '-Ifirst', '-I', 'second', '-o', 'out'], { cwd });
});
afterAll(() => rmSync(cwd, { recursive: true }));

test('a plain P4Runtime client loads what was built, and its entry forwards', async () => {
  expect(built).toMatchObject({ code: 0, stderr: '' });
  const runtime = new P4RuntimeServer();
  const device = runtime.addDevice(1, { onTarget() {}, onPacketOut() {} });
  const server = new Server();
  runtime.addTo(server);
  const port = await promisify(server.bindAsync.bind(server))(
    '127.0.0.1:0',
    ServerCredentials.createInsecure(),
  );
  const client = new p4v1.P4RuntimeClient(`127.0.0.1:${port}`, credentials.createInsecure());
  const stream = client.streamChannel().on('error', () => undefined);
  try {
    const identity = { deviceId: 1n, electionId: { high: 0n, low: 1n } };
    stream.write(p4v1.StreamMessageRequest.fromPartial({ arbitration: identity }));
    await new Promise((resolve) => stream.once('data', resolve));

    const p4info = p4Config.P4Info.decode(read('out/main.p4info.binpb'));
    await promisify(client.setForwardingPipelineConfig.bind(client))(
      p4v1.SetForwardingPipelineConfigRequest.fromPartial({
        ...identity,
        action: p4v1.SetForwardingPipelineConfigRequest_Action.VERIFY_AND_COMMIT,
        config: { p4info, p4DeviceConfig: read('out/main.device.json') },
      }),
    );
    const tableEntry = {
      tableId: p4info.tables[0].preamble.id,
      match: [{ fieldId: 1, exact: { value: Buffer.of(2) } }],
      action: { action: { actionId: p4info.tables[0].actionRefs[0].id } },
    };
    const updates = [{ type: p4v1.Update_Type.INSERT, entity: { tableEntry } }];
    await promisify(client.write.bind(client))(
      p4v1.WriteRequest.fromPartial({ ...identity, updates }),
    );

    const ports = [];
    device.target.process(Buffer.of(1), 0, 1, 2, (egress) => ports.push(egress));
    expect(ports).toEqual([7]);
  } finally {
    stream.cancel();
    client.close();
    runtime.close();
    server.forceShutdown();
  }
});

test('buf reads the text form as the same P4Info', () => {
  const binary = execFileSync(
    packagePath('node_modules/.bin/buf'),
    ['convert', '--type=p4.config.v1.P4Info', '--from=-#format=txtpb', '--to=-#format=binpb'],
    { cwd: packagePath(), input: read('out/main.p4info.txtpb') },
  );
  const p4info = p4Config.P4Info.decode(binary);
  expect(p4info.typeInfo.serializableEnums.Kind.members).toHaveLength(2);
  expect(p4info).toEqual(p4Config.P4Info.decode(read('out/main.p4info.binpb')));
});

test('a program that does not compile exits 2, and nothing is written', async () => {
  const result = await runCli(['p4', 'build', 'main.p4', '-I', 'second', '-o', 'none'], { cwd });
  expect(result).toMatchObject({
    code: 2,
    stderr: 'second/port.p4:1: #error the first folder wins\n',
  });
  expect(existsSync(join(cwd, 'none'))).toBe(false);
});
