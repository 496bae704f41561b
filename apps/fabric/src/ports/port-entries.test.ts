import { compileDocument } from '@fixp/exchange-file';
import { ethernetFrame } from '@fixp/frames';
import { manifests } from '@fixp/manifests';
import { Architecture, schema, tables, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { parseMac } from '@fixp/util';
import { portEntries } from './port-entries.js';
import { portMeters } from './port-meters.js';

const macOf = (number) => `02:00:00:00:00:0${number}`;
const [ipv4, guest] = [0x0800, 0x1234];
const frameBytes = 1250;

/** Three ports of one switch, of which the first has `keys`. */
function switchWith(keys) {
  const memberOn = (number) => {
    const planes = { ip: {}, guest: { ethertypes: [guest] } };
    const port = { interface: `e${number}`, mac: macOf(number), ...planes };
    return [`m${number}`, { ports: { [`s/${number}`]: { ...port, ...(number === 1 && keys) } } }];
  };
  const members = Object.fromEntries([1, 2, 3].map(memberOn));
  const { exchange } = compileDocument({ name: 'x', switches: { s: {} }, members }, manifests);
  const harness = new PipelineHarness();
  harness.install(portEntries(exchange));
  harness.install(
    [1, 2, 3].map((number) =>
      tables['FixpIngress.ip.macs'].entry({
        match: { mac: parseMac(macOf(number)) },
        action: 'forward',
        params: { next: toPorts([`s/${number}`]) },
      }),
    ),
  );
  for (const { meter, index, config } of portMeters(exchange)) {
    harness.target.meter(schema.meterId(meter)).write(index, config);
  }
  return harness;
}

const frame = (from, to, ethertype = ipv4) =>
  ethernetFrame(macOf(to), macOf(from), ethertype, Buffer.alloc(frameBytes - 14));

test.each([
  ['disabled', { port_disabled: 3 }],
  ['quarantine', { port_quarantined: 2, forged_source_mac: 1 }],
])('nothing passes a port in the state %s', (state, drops) => {
  const harness = switchWith({ state });
  const fromPlane = { egress_port: 1, architecture: Architecture.IP };
  expect([
    ...[frame(1, 2), frame(1, 2, guest), frame(9, 2)].flatMap((sent) => harness.send(1, sent)),
    ...harness.send(2, frame(2, 1)),
    ...harness.sendFromController(frame(2, 1), fromPlane),
  ]).toEqual([]);
  expect(harness.drops(1)).toEqual({ ...drops, egress_disabled: 2 });
  expect(harness.send(2, frame(2, 3))).toMatchObject([{ port: 3 }]);
});

test('a port may send from its two MACs and no other', () => {
  const harness = switchWith({ secondMac: macOf(8) });
  expect([1, 8, 9].map((from) => harness.send(1, frame(from, 2)).length)).toEqual([1, 1, 0]);
  const fromZero = ethernetFrame(macOf(3), '00:00:00:00:00:00', ipv4, Buffer.alloc(46));
  expect(harness.send(2, fromZero)).toEqual([]);
});

test.each([
  ['the port', '5M'],
  ['IP', { ip: '5M' }],
  ['both', { total: '5M', ip: '7M' }],
])(
  'at twice the limit of %s, the limit is delivered and neighbours lose nothing',
  (_, rateLimit) => {
    const harness = switchWith({ rateLimit });
    const delivered = [0, 0];
    // A frame each millisecond is 10 Mbit/s.
    for (; harness.now < 5000; harness.now++) {
      delivered[0] += harness.send(1, frame(1, 3)).length;
      delivered[1] += harness.send(2, frame(2, 3)).length;
    }
    expect(delivered[0] / 2500).toBeGreaterThanOrEqual(1);
    expect(delivered[0] / 2500).toBeLessThan(1.03);
    expect(delivered[1]).toBe(5000);
    expect(harness.drops()).toEqual({ rate_limit_exceeded: 5000 - delivered[0] });
  },
);

test("a flood of one architecture leaves the rest of the port's limit to the others", () => {
  const harness = switchWith({ rateLimit: { total: '12M', guest: '1M' } });
  let delivered = 0;
  for (; harness.now < 1000; harness.now++) {
    [1, 2, 3].forEach(() => harness.send(1, frame(1, 3, guest)));
    delivered += harness.send(1, frame(1, 3)).length;
  }
  expect(delivered).toBe(1000);
  expect(harness.drops().rate_limit_exceeded).toBeGreaterThan(2800);
});

test('a port without a limit runs no meter', () => {
  const harness = switchWith({ rateLimit: '5M' });
  const metersOf = (port) =>
    harness.target.trace(frame(port, 3), port).filter(({ kind }) => kind === 'meter');
  expect([metersOf(1).length, metersOf(2).length]).toEqual([1, 0]);
});
