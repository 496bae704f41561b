import { p4Config, p4v1 } from '@fixp/api';
import { config } from '../testing/plain-controller.js';
import { frameOf } from '../testing/test-switch.js';
import {
  Action,
  becomePrimary,
  bytes,
  connect,
  device,
  entry,
  forward,
  group,
  host,
  insert,
  portsFor,
  primary,
  read,
  testSwitch,
} from './server.test-support.js';

describe('the pipeline', () => {
  beforeEach(becomePrimary);

  test('is absent at first, and VERIFY leaves it so', async () => {
    expect((await primary.setPipeline({ action: Action.VERIFY })).code).toBe('OK');
    expect(await primary.getPipeline()).toBeUndefined();
    const commit = { action: Action.COMMIT, config: undefined };
    expect((await primary.setPipeline(commit)).code).toBe('NOT_FOUND');
  });

  test.each([undefined, { cookie: 0n }, { cookie: 2n ** 64n - 1n }])(
    'comes back as it was given, with its cookie',
    async (cookie) => {
      await primary.setPipeline({ config: { ...config, cookie } });
      const { p4info, p4DeviceConfig } = config;
      const expected = [{ p4info, p4DeviceConfig }, {}, { p4info }, { p4DeviceConfig }];
      for (const [type, parts] of expected.entries()) {
        const wanted = p4v1.ForwardingPipelineConfig.fromPartial({ ...parts, cookie });
        expect(await primary.getPipeline(type)).toEqual(wanted);
      }
    },
  );

  test('VERIFY_AND_COMMIT erases all forwarding state', async () => {
    await primary.setPipeline();
    await insert(host(1), group(1));
    await primary.setPipeline();
    expect([await read(entry('hosts')), await read(group(0))]).toEqual([[], []]);
  });

  test('a saved pipeline takes writes, and forwards once committed', async () => {
    await primary.setPipeline();
    await insert(host(1));
    await primary.setPipeline({ action: Action.VERIFY_AND_SAVE });
    await insert(host(1, { action: forward(2) }));
    expect(portsFor({ address: 1 })).toEqual([1]);
    expect((await primary.setPipeline({ action: Action.COMMIT })).code).toBe('INVALID_ARGUMENT');
    await primary.setPipeline({ action: Action.COMMIT, config: undefined });
    expect(portsFor({ address: 1 })).toEqual([2]);
  });

  const foreignTable = { preamble: { id: 1, name: 'foreign' } };
  test.each([
    [{ config: undefined }, 'INVALID_ARGUMENT', /needs a config/],
    [{ action: Action.UNSPECIFIED }, 'INVALID_ARGUMENT', /needs an action/],
    [{ config: { ...config, p4DeviceConfig: bytes(1) } }, 'INVALID_ARGUMENT', /not compile/],
    [{ config: { ...config, p4info: { tables: [foreignTable] } } }, 'INVALID_ARGUMENT', /foreign/],
    [{ action: Action.RECONCILE_AND_COMMIT }, 'UNIMPLEMENTED', /keep state/],
  ])('a bad request %# is refused and loses nothing', async (parts, code, message) => {
    await primary.setPipeline();
    await insert(host(1));
    const outcome = await primary.setPipeline(parts);
    expect(outcome).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(portsFor({ address: 1 })).toEqual([1]);
  });

  const setChanged = (change) => {
    const p4info = p4Config.P4Info.decode(p4Config.P4Info.encode(config.p4info).finish());
    change(p4info);
    return primary.setPipeline({ config: { ...config, p4info } });
  };

  test.each([
    [({ tables }) => tables.pop(), /lacks this one's table/],
    [({ tables }) => tables[0].actionRefs.pop(), /lacks this one's table .* and action/],
    [({ tables }) => (tables[0].matchFields[0].matchType = 5), /has no table .* RANGE field 1/],
    [({ tables }) => (tables[0].matchFields[0].name = 'other'), /field 1, other,/],
    [({ tables }) => (tables[0].size = 3n), /and size 3$/],
    [({ counters }) => (counters[0].size = 99n), /has no counter .* size 99$/],
    [({ meters }) => (meters[0].spec.unit = 0), /has no meter .* unit UNSPECIFIED$/],
    [({ registers }) => (registers[0].typeSpec.bitstring = { bit: { bitwidth: 3 } }), /bit<3>$/],
  ])("P4Info %# is not the program's, and is refused", async (change, message) => {
    expect(await setChanged(change)).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(message),
    });
  });

  test('P4Info may differ in order, aliases and annotations', async () => {
    const outcome = await setChanged(({ tables }) => {
      tables.reverse()[0].actionRefs.reverse();
      Object.assign(tables[0].preamble, { alias: 'other', annotations: ['@note'] });
    });
    expect(outcome.code).toBe('OK');
  });

  test('is compiled once for all devices, which keep their own state', async () => {
    const other = testSwitch.addDevice();
    const controller = connect('', other.id);
    await controller.bid(1n);
    await Promise.all([controller.setPipeline(), primary.setPipeline()]);
    await insert(host(1));
    expect(other.device.target!.pipeline).toBe(device.device.target!.pipeline);
    expect(other.send(1, frameOf({ address: 1 }))).toEqual([]);
  });
});
