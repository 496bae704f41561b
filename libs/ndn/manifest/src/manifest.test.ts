import { expect, test } from '@jest/globals';
import { parseExchangeFile } from '@fixp/exchange-file';
import { portsOf } from '@fixp/model';
import { manifest } from './manifest.js';

function settingsOf(...settings: object[]) {
  const ports = settings.map((ndn, index) => [`s/${index + 1}`, { interface: `eth${index}`, ndn }]);
  const file = {
    name: 'test',
    switches: { s: {} },
    members: { north: { ports: Object.fromEntries(ports) } },
  };
  const { exchange } = parseExchangeFile(JSON.stringify(file), [manifest]);
  return portsOf(exchange, manifest).map((port) => port.settings);
}

test('settings come out in one spelling, and closed by default', () => {
  const written = {
    faces: ['UDP4://192.0.2.1', 'ws://[2001:DB8:0::1]:80/'],
    allow: ['ndn:/8=br/'],
    routes: ['/são'],
  };
  expect(settingsOf(written, {})).toEqual(
    [
      {
        faces: ['udp://192.0.2.1:6363', 'ws://[2001:db8::1]:80'],
        allow: ['/br'],
        routes: ['/s%C3%A3o'],
        limit: 100_000,
      },
      { faces: [], allow: [], routes: [], limit: 100_000 },
    ].map((expected) => expect.objectContaining(expected)),
  );
});

test.each([
  [[{ routes: ['br/ufu'] }], 'starts with a slash'],
  [[{ allow: ['/a'.repeat(33)] }], 'more than 32 components'],
  [[{ faces: ['udp://example.org:6363'] }], 'is not a face'],
  [[{ faces: ['udp://192.0.2.1:65536'] }], 'is not a face'],
  [[{ faces: ['tls://192.0.2.1'] }], 'is not a face'],
  [[{ faces: ['tcp://192.0.2.1:1', 'wss://192.0.2.1:1'] }], 's/1 already listens'],
  [[{ sources: ['192.0.2.0/33'] }], 'not an address or a network'],
  [[{ faces: ['tls://192.0.2.1:1'], clientCa: '/etc/ca.crt' }], 'not its path'],
  [[{ remote: 'ws://192.0.2.1' }], 'write udp:// or tcp://'],
  [[{ remote: 'udp://0.0.0.0' }], 'names no host'],
  [[{ faces: ['udp://192.0.2.1'] }, { remote: 'udp://192.0.2.1' }], 'own face for s/1'],
  [[{ faces: ['quic://192.0.2.1:1'] }], 'is not a face'],
  [[{ faces: ['tcp://192.0.2.1:9696'] }, { faces: ['ws://192.0.2.1'] }], 's/1 already listens'],
])('refuses %j', (settings, cause) => {
  expect(() => settingsOf(...settings)).toThrow(cause);
});

test.each([
  ['adap', ['a', 'core', 'b'], undefined],
  ['fst', ['a', 'core', 'b'], 'Only NDN-ADAP'],
  ['adap', ['a', 'cor', 'b'], 'no switch "cor"'],
  ['adap', ['a', 'b'], 'No link joins a and b'],
  ['adap', ['a', 'core', 'a'], 'passes a twice'],
  ['adap', ['a', 'core'], 'ends at core, which has no NDN port'],
])('with core %s, the path %j has the fault %j', (core, path, cause) => {
  const port = (name: string) => ({ interface: name, ndn: {} });
  const file = {
    name: 'test',
    ndn: { core, paths: [{ prefix: '/video', path }] },
    switches: { a: {}, core: {}, b: {} },
    links: [
      ['a/31', 'core/1'],
      ['core/2', 'b/31'],
    ],
    members: { north: { ports: { 'a/1': port('eth0'), 'b/1': port('eth1') } } },
  };
  const parsing = expect(() => parseExchangeFile(JSON.stringify(file), [manifest]));
  void (cause ? parsing.toThrow(cause) : parsing.not.toThrow());
});
