import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  CertificateAuthority,
  describeIf,
  hasProgram,
  Namespace,
  temporaryFolder,
  whyNoNamespaces,
} from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { status } from '@grpc/grpc-js';
import { hostRows, hosts, readTable, ruleRows, rules, updatesOf } from '../testing/client-cases.js';
import { takeControlCases } from '../testing/take-control.test-support.js';
import { cpuPort, frameOf, programPath, schema } from '../testing/test-switch.js';
import { P4RuntimeClient } from './client.js';
import { probeSwitch } from './probe.js';
import { NotPrimaryError } from './session.js';

const canRun = ['p4c-bm2-ss', 'simple_switch_grpc'].every(hasProgram) && !whyNoNamespaces();

describeIf(canRun, 'needs p4c-bm2-ss, simple_switch_grpc and root')('the client on BMv2', () => {
  const address = '127.0.0.1:9559';
  const packets: unknown[] = [];
  let folder: string;
  let namespace: Namespace;
  let leave: () => void;
  let client: P4RuntimeClient;

  const connect = (electionId: bigint) =>
    P4RuntimeClient.connect({
      address,
      deviceId: 1,
      electionId,
      schema,
      onPacketIn: (frame, metadata) => packets.push({ frame, metadata }),
    });

  beforeAll(async () => {
    folder = temporaryFolder();
    namespace = await Namespace.create();
    await namespace.run('p4c-bm2-ss', programPath, '-o', join(folder, 'program.json'));
    namespace.start('simple_switch_grpc', [
      ...['--no-p4', '--device-id', '1', '--notifications-addr', `ipc://${folder}/notifications`],
      ...['--', '--grpc-server-addr', address, '--cpu-port', String(cpuPort)],
    ]);
    leave = namespace.enter();
    client = await waitFor('BMv2 to listen', () => connect(5n).catch(() => undefined));
  });

  afterAll(async () => {
    client?.close();
    leave?.();
    await namespace.close();
    rmSync(folder, { recursive: true });
  });

  test("loads p4c's program with our P4Info, once", async () => {
    const program = readFileSync(join(folder, 'program.json'));
    expect(await client.ensurePipeline(program, 2n ** 63n)).toBe(true);
    expect(await client.ensurePipeline(program, 2n ** 63n)).toBe(false);
  });

  test('reads back rows of every kind', async () => {
    const rows = ruleRows(500);
    expect(await client.writeRows(rules, updatesOf('insert', rows))).toEqual([]);
    expect(await readTable(client, rules)).toEqual(rows);
    expect(await client.writeRows(rules, updatesOf('delete', rows))).toEqual([]);
  });

  test('hears of each of 5,000 failures', async () => {
    const updates = updatesOf('insert', hostRows(5000));
    expect(await client.writeRows(hosts, updates)).toEqual([]);
    const failures = await client.writeRows(hosts, updates);
    expect(failures.map(({ index, code }) => [index, code])).toEqual(
      updates.map((_, index) => [index, status.ALREADY_EXISTS]),
    );
  });

  test('writes and reads groups, meters and counters', async () => {
    expect(await client.writeGroups([{ type: 'insert', id: 7, ports: [1] }])).toEqual([]);
    expect(await client.writeGroups([{ type: 'modify', id: 7, ports: [300, 2] }])).toEqual([]);
    expect(await client.readGroups()).toEqual([{ id: 7, ports: [2, 300] }]);
    expect(await client.writeGroups([{ type: 'delete', id: 7, ports: [] }])).toEqual([]);

    const config = { cir: 100, cburst: 20, pir: 1000, pburst: 40 };
    expect(await client.writeMeters('rates', [{ index: 0, config }])).toEqual([]);
    expect(await client.readMeters('rates', [0, 1])).toEqual([{ index: 0, config }, { index: 1 }]);
    expect(await client.writeMeters('rates', [{ index: 0 }])).toEqual([]);
    expect(await client.readMeters('rates', [0])).toEqual([{ index: 0 }]);

    const cells = await client.readCounters('frames');
    expect(cells.map(({ index }) => index)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  });

  test('sends and receives packets', async () => {
    const frame = frameOf({ address: 9 });
    client.sendPacket(frame, { egress_port: cpuPort });
    await waitFor('the packet', () => packets.length > 0);
    expect(packets).toEqual([{ frame, metadata: { ingress_port: cpuPort, padding: 0 } }]);
  });

  test('gives way to a higher election id', async () => {
    await expect(connect(4n)).rejects.toBeInstanceOf(NotPrimaryError);
    const successor = await connect(6n);
    expect(await client.closed).toBeInstanceOf(NotPrimaryError);
    successor.close();
  });

  test('reaches a BMv2 that asks for a certificate, and only with one', async () => {
    const authority = await CertificateAuthority.create();
    const own = await authority.issue('fixp-switch', ['fixp-switch']);
    Object.entries(own).forEach(([name, pem]) => writeFileSync(join(folder, name), pem));
    const secure = { address: '127.0.0.1:9560', deviceId: 2, electionId: 1n, schema };
    namespace.start('simple_switch_grpc', [
      ...['--no-p4', '--device-id', '2', '--thrift-port', '9091'],
      ...['--notifications-addr', `ipc://${folder}/secure`, '--'],
      ...['--grpc-server-addr', secure.address, '--grpc-server-ssl'],
      ...['--grpc-server-with-client-auth', '--grpc-server-cacert', join(folder, 'ca')],
      ...['--grpc-server-cert', join(folder, 'cert'), '--grpc-server-key', join(folder, 'key')],
    ]);
    const tls = { ...(await authority.issue('fixp-fabric')), serverName: 'fixp-switch' };
    await waitFor('BMv2 to answer', () => probeSwitch({ ...secure, tls }, 3000));
    (await P4RuntimeClient.connect({ ...secure, tls })).close();
    await expect(P4RuntimeClient.connect(secure)).rejects.toThrow('UNAVAILABLE');
  });

  describe('with visitors', () => takeControlCases(() => ({ address, deviceId: 1 })));
});
