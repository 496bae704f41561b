import { parseExchangeFile } from '@fixp/exchange-file';
import { ethernetFrame } from '@fixp/frames';
import { manifest } from '@fixp/ndn/manifest';
import { ndnEthertype, npcMac, npcPort, p4nfBytes } from '@fixp/ndn/p4nf';
import { Architecture, PeeringMode } from '@fixp/pipeline';
import { linkScopeEntries } from '@fixp/plane-kit';
import { EdgeHarness } from '../edge-harness.test-support.js';
import { bilateralEntries } from './bilateral-entries.js';

const macOf = (port) => `02:00:00:00:00:0${port}`;
const group = '01:00:5e:00:17:aa';
const packet = Buffer.from('an NDN link packet');
const frameOf = (port, destination) =>
  ethernetFrame(destination, macOf(port), ndnEthertype, packet);

function exchangeOf(...settings) {
  const members = settings.map((port, index) => [
    `m${index + 1}`,
    { ports: { [`a/${index + 1}`]: { interface: `e${index}`, ...port } } },
  ]);
  const file = { name: 'test', switches: { a: {} }, members: Object.fromEntries(members) };
  return parseExchangeFile(JSON.stringify(file), [manifest]).exchange;
}

let harness;

/** Ports 1 to 4 are bilateral, but 4 peers with no one. Port 5 is not bilateral. */
beforeAll(() => {
  const ports = [1, 2, 3, 4, 5];
  const exchange = exchangeOf(
    ...ports.map((port) => ({ mac: macOf(port), ndn: { bilateral: port < 5 } })),
  );
  harness = new EdgeHarness('a', ['a']);
  for (const port of ports) {
    const mode = port === 4 ? PeeringMode.ONLY : PeeringMode.OPEN;
    harness.addMember({ port, mode, architecture: Architecture.NDN, ethertypes: [ndnEthertype] });
  }
  harness.install([...bilateralEntries(exchange), ...linkScopeEntries(exchange, manifest)]);
});

test.each([
  [1, macOf(2), [2]],
  [1, macOf(4), []],
  [1, macOf(5), [npcPort]],
  [1, npcMac, [npcPort]],
  [5, macOf(1), [npcPort]],
  [1, group, [2, 3, npcPort]],
  [4, group, [npcPort]],
  [5, group, [npcPort]],
])('a frame from port %i to %s reaches %j, and members get it unchanged', (port, to, expected) => {
  const frame = frameOf(port, to);
  const outputs = harness.send(port, frame).sort((first, second) => first.port - second.port);
  expect(outputs.map((output) => output.port)).toEqual(expected);
  for (const output of outputs) {
    const isNpc = output.port === npcPort;
    expect(output.frame.subarray(isNpc ? p4nfBytes : 0)).toEqual(isNpc ? packet : frame);
  }
});

test.each([
  [undefined, 'is bilateral but has no mac'],
  [npcMac, "the MAC of the exchange's NPCs"],
])('a bilateral port with the MAC %s is refused', (mac, cause) => {
  expect(() => exchangeOf({ mac, ndn: { bilateral: true } })).toThrow(cause);
});
