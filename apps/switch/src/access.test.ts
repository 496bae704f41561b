import { promisify } from 'node:util';
import { p4v1, switchV1 } from '@fixp/api';
import { HelperPort } from '@fixp/p4/ports';
import { channelSettings, NotPrimaryError, P4RuntimeClient } from '@fixp/p4/runtime';
import { Log, readSwitchAuthority, readSwitchTls } from '@fixp/service-kit';
import { CertificateAuthority } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { credentials, status } from '@grpc/grpc-js';
import { startSwitch } from './switch.js';

const authority = await CertificateAuthority.create();
const otherAuthority = await CertificateAuthority.create();
const identity = async (name, issuer = authority) => ({
  ...(await issuer.issue(name)),
  ca: authority.certificate,
  serverName: 'fixp-switch',
});
const [fabric, visitor] = [await identity('fixp-fabric'), await identity('fixp-visitor')];
const secret = 'a secret of some length';
const devices = [{ deviceId: 1n, name: 'a', ports: [{ number: 480, service: {} }] }];
const electionId = { high: 0n, low: 5n };
let running, primary, attachAddress;

const calls = {
  Read: [p4v1.P4RuntimeClient, { deviceId: 1n }],
  GetForwardingPipelineConfig: [p4v1.P4RuntimeClient, { deviceId: 1n }],
  Write: [p4v1.P4RuntimeClient, { deviceId: 1n, electionId }],
  SetForwardingPipelineConfig: [p4v1.P4RuntimeClient, { deviceId: 1n, electionId }],
  StreamChannel: [p4v1.P4RuntimeClient],
  ListPorts: [switchV1.PortServiceClient, {}],
  SetDevices: [switchV1.PortServiceClient, { electionId: 5n, devices }],
  SetCarrier: [switchV1.PortServiceClient, { deviceId: 1n, number: 7, up: true }],
  Capture: [switchV1.PortServiceClient, { deviceId: 1n, number: 7 }],
};

async function call(tls, name) {
  const [Client, fields] = calls[name];
  const isAnonymous = tls && !tls.cert;
  const [identified, options] = channelSettings({ tls: isAnonymous ? fabric : tls });
  const shown = isAnonymous ? credentials.createSsl(Buffer.from(tls.ca)) : identified;
  const client = new Client(running.address, shown, options);
  const request = { ...p4v1, ...switchV1 }[`${name}Request`]?.fromPartial(fields);
  const method = client[name[0].toLowerCase() + name.slice(1)].bind(client);
  try {
    if (name === 'StreamChannel') {
      return await method().end().toArray();
    }
    const isStream = ['Read', 'Capture'].includes(name);
    return await (isStream ? method(request).toArray() : promisify(method)(request));
  } finally {
    client.close();
  }
}

/** The device has no program, so a call that is let in may still fail, in other ways. */
async function admitted(tls) {
  const refusals = [status.UNAVAILABLE, status.PERMISSION_DENIED];
  const names = [];
  for (const name of Object.keys(calls)) {
    const code = await call(tls, name).then(
      () => status.OK,
      (error) => (error.code in status ? error.code : Promise.reject(error)),
    );
    names.push(...(refusals.includes(code) ? [] : [name]));
  }
  return names;
}

const bid = (tls, id) =>
  P4RuntimeClient.connect({ address: running.address, tls, deviceId: 1, electionId: id });

beforeAll(async () => {
  const log = new Log('switch', { FIXP_LOG_LEVEL: 'silent' });
  const tls = await authority.issue('fixp-switch', ['fixp-switch']);
  running = await startSwitch({ address: '127.0.0.1:0', attachSecret: secret, tls, log });
  ({ attachAddress } = await call(fabric, 'SetDevices'));
  primary = await bid(fabric, 5n);
});

afterAll(async () => {
  primary.close();
  await running.stop();
});

test.each([
  ['no TLS', undefined],
  ['no certificate', { ca: fabric.ca }],
  ["another authority's certificate", await identity('fixp-fabric', otherAuthority)],
  ["a switch's certificate", await identity('fixp-switch')],
])('a client with %s can neither read nor write', async (_, tls) => {
  expect(await admitted(tls)).toEqual([]);
});

test("a visitor only reads, even with the primary's election id or a higher one", async () => {
  expect(await admitted(visitor)).toEqual([
    'Read',
    'GetForwardingPipelineConfig',
    'StreamChannel',
    'ListPorts',
  ]);
  await expect(bid(visitor, 1n << 64n)).rejects.toMatchObject({ electionId: 5n });
  expect(await admitted(fabric)).toEqual(Object.keys(calls));
});

test('declaring forgets the id of a client that has left, and still fences older ones', async () => {
  (await bid(fabric, 2n ** 128n - 1n)).close();
  await primary.closed;
  primary = await waitFor('the leader to be primary again', async () => {
    await call(fabric, 'SetDevices');
    await expect(bid(fabric, 4n)).rejects.toBeInstanceOf(NotPrimaryError);
    return bid(fabric, 5n).catch(() => undefined);
  });
});

test.each([
  [authority, undefined],
  [otherAuthority, expect.stringContaining('certificate')],
])('a helper attaches over TLS only to a switch of its own authority (%#)', async (ca, problem) => {
  const tls = readSwitchAuthority({ FIXP_SWITCH_CA: btoa(ca.certificate) });
  const reports = [];
  const place = { address: () => attachAddress, device: 'a', port: 480, secret };
  const helper = new HelperPort({ ...place, tls, onChange: (report) => reports.push(report) });
  await helper.open();
  await waitFor('an outcome', () => reports.length > 0);
  await helper.close();
  expect(reports[0]).toEqual(problem);
});

test.each([
  [{ FIXP_SWITCH_KEY: '' }, 'go together'],
  [{ FIXP_SWITCH_KEY: visitor.key }, 'is not the key of FIXP_SWITCH_CERT'],
  [{ FIXP_SWITCH_CA: fabric.key }, 'FIXP_SWITCH_CA is not valid: it holds no PEM certificate'],
  [{ FIXP_SWITCH_CERT: '/no/such.pem' }, /FIXP_SWITCH_CERT is not valid: [^.]*ENOENT\)\.$/],
])('a wrong setting is named (%#)', (wrong, complaint) => {
  const right = {
    FIXP_SWITCH_CA: fabric.ca,
    FIXP_SWITCH_CERT: fabric.cert,
    FIXP_SWITCH_KEY: fabric.key,
  };
  expect(() => readSwitchTls({ ...right, ...wrong })).toThrow(complaint);
});
