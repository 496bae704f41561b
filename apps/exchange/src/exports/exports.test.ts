import { parseExchangeFile } from '@fixp/exchange-file';
import { manifests } from '@fixp/manifests';
import { exampleFile } from '@fixp/test-kit';
import { ixfExport } from './ixf-export.js';

const file = exampleFile('route-server.yaml');
const exportOf = (text) =>
  JSON.parse(JSON.stringify(ixfExport(parseExchangeFile(text, manifests), new Date(0))));
const connectionsOf = (text) => exportOf(text).member_list.map((one) => one.connection_list[0]);

test('the IX-F export has the LAN, the route server and its clients', () => {
  const text = file.replace('2001:db8::1]', 'fe80::1, 2001:db8::1]');
  expect(exportOf(text).ixp_list[0].vlan).toMatchObject([
    {
      ipv4: { prefix: '192.0.2.0', mask_length: 24 },
      ipv6: { prefix: '2001:db8::', mask_length: 64 },
    },
  ]);
  const client = { routeserver: true, max_prefix: 100, mac_addresses: ['02:00:00:00:00:01'] };
  expect(connectionsOf(text).slice(0, 2)).toMatchObject([
    { vlan_list: [{ ipv4: { routeserver: false, services: [{ type: 'ixrouteserver' }] } }] },
    {
      state: 'active',
      fixp_id: 2,
      if_list: [{ if_speed: 10_000 }],
      vlan_list: [{ ipv4: client, ipv6: { ...client, address: '2001:db8::1' } }],
    },
  ]);
});

test.each([
  ['speed: 1G', 'state: quarantine', 'quarantine'],
  ['speed: 1G', 'state: disabled', 'disabled'],
  ['ip: { addresses: [192.0.2.2] }', '', 'active'],
])('a port that carries nothing is inactive: %#', (from, to, state) => {
  expect(connectionsOf(file.replace(from, to))[2]).toMatchObject({
    state: 'inactive',
    fixp_state: state,
  });
});

test('a switch keeps its id whatever other switches there are', () => {
  const others = '  aaa: {}\n  bmv2: { p4runtime: "127.0.0.1:9559" }\n  edge: {}';
  const [alone, among] = [file, file.replace('  edge: {}', others)].map(
    (text) => exportOf(text).ixp_list[0].switch,
  );
  expect(among[2]).toEqual(alone[0]);
  expect(new Set(among.map(({ id }) => id)).size).toBe(3);
  expect(connectionsOf(file)[0].if_list[0].switch_id).toBe(alone[0].id);
});
