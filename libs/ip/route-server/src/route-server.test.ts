import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileDocument } from '@fixp/exchange-file';
import { manifest } from '@fixp/ip/manifest';
import { describeIf, hasProgram, temporaryFolder } from '@fixp/test-kit';
import { birdConfiguration, routeServerOf } from './index.js';

function memberOn(number, keys, addresses = [`192.0.2.${number}`, `2001:db8::${number}`]) {
  const port = { interface: `e${number}`, mac: `02000000000${number}`, ip: { addresses } };
  return { asn: 64500 + number, ...keys, ports: { [`s/${number}`]: port } };
}

function serverOf(members, ip) {
  const file = {
    name: 'lan',
    switches: { s: {} },
    ip: { routeServer: { member: 'rs' }, ...ip },
    members: { rs: memberOn(9), ...members },
  };
  return routeServerOf(compileDocument(file, [manifest]).exchange);
}

test('a member needs an AS number, an address and peering to have a session', () => {
  const { clients, leftOut } = serverOf({
    client: memberOn(1, { prefixes: ['2001:DB8:0100::/40 LE 48', '10.0.0.0/8 le 8'] }),
    unnumbered: memberOn(2, { asn: undefined }),
    unaddressed: memberOn(3, {}, ['fe80::3']),
    bilateral: memberOn(4, { peering: { only: ['client'] } }),
  });
  expect(clients).toMatchObject([
    { name: 'client', prefixes: ['2001:db8:100::/40 le 48', '10.0.0.0/8'] },
  ]);
  expect(leftOut.map(({ name }) => name)).toEqual(['unnumbered', 'unaddressed', 'bilateral']);
});

const lan = { prefixes: ['192.0.2.0/24', '2001:db8::/64'] };

test.each([
  [memberOn(1, { prefixes: ['10.0.0.1/8'] }), {}, 'write 10.0.0.0/8'],
  [memberOn(1, { prefixes: ['10/8'] }), {}, 'is not a prefix'],
  [memberOn(1, { prefixes: ['10.0.0.0/33'] }), {}, 'is not a prefix'],
  [memberOn(1, { prefixes: ['10.0.0.0/16 le 8'] }), {}, 'use 16 to 32'],
  [memberOn(1, { maxPrefixes: 0 }), {}, 'at least 1'],
  [memberOn(1, {}, ['192.0.3.1']), lan, "192.0.3.1 is outside the LAN's prefixes"],
  [memberOn(1, {}, ['2001:db8:1::1']), lan, 'is outside'],
  [memberOn(1, {}, ['192.0.2.255']), lan, 'broadcast address of 192.0.2.0/24'],
  [memberOn(1), { routeServer: { member: 'b' } }, 'there is no member "b"'],
  [memberOn(1, { asn: undefined }), { routeServer: { member: 'a' } }, 'give it an asn'],
  [memberOn(1), { routeServer: { member: 'rs', rpki: ['a";b'] } }, 'not an RTR server'],
])('a fault in the file is named: %#', (a, ip, message) => {
  expect(() => serverOf({ a }, ip)).toThrow(message);
});

describeIf(hasProgram('bird'), 'needs BIRD 2')('BIRD accepts the configuration', () => {
  const folder = temporaryFolder();
  afterAll(() => rmSync(folder, { recursive: true }));
  const long = ['192.0.2.2', '2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff', '2001:db8::22'];
  const clients = {
    'a "b" /* }; \\': memberOn(1, { prefixes: ['0.0.0.0/0 le 24', '::/0 le 48'], maxPrefixes: 5 }),
    São: memberOn(2, { asn: 4294967294, peering: { only: ['rs'] } }, long),
  };
  const rpki = ['LocalHost', '2001:db8::99', '[::1]:8282', '127.0.0.1:3323'];

  test.each([
    ['with no client', {}, lan],
    ['with odd names and long numbers', clients, {}],
    ['for IPv6 alone', { ...clients, rs: memberOn(9, {}, ['2001:db8::9']) }, {}],
    ['for a 32-bit AS', { ...clients, rs: memberOn(9, { asn: 4200000000 }) }, {}],
    ['with RTR servers', clients, { routeServer: { member: 'rs', rpki } }],
  ])('%s', (_, members, ip) => {
    const server = serverOf(members, ip);
    const path = join(folder, 'bird.conf');
    writeFileSync(path, birdConfiguration(server, server.ports[0], 'a test'));
    const { status, stderr } = spawnSync('bird', ['-p', '-c', path], { encoding: 'utf8' });
    expect([status, stderr]).toEqual([0, '']);
  });
});
