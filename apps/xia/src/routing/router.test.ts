import fc from 'fast-check';
import { busV1 } from '@fixp/api';
import { compileDocument } from '@fixp/exchange-file';
import { ethernetFrame } from '@fixp/frames';
import { PeeringPolicy } from '@fixp/model';
import { Architecture, XiaPunt } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { DesiredTables, linkScopeEntries } from '@fixp/plane-kit';
import { manifest } from '@fixp/xia/manifest';
import {
  cidOf,
  dagTo,
  encodeP4xia,
  encodeXid,
  encodeXip,
  NextHeader,
  parseAddress,
  parseXid,
} from '@fixp/xia/xip';
import { arbitraryDag } from '../../../../libs/xia/xip/src/arbitraries.test-support.js';
import { resolve } from '../looking-glass/resolve.js';
import { RoutingService } from './routing.service.js';
import { Site } from './site.js';

const routerHid = parseXid(`HID:${'e'.repeat(40)}`);
const routerMac = '02:00:00:00:00:fe';
const macOf = (port) => `02:00:00:00:00:0${port}`;
const xidNumber = (number, type = ['AD', 'HID', 'SID', 'CID', '0x77'][number % 5]) =>
  parseXid(`${type}:${number.toString(16).padStart(40, '0')}`);
const source = dagTo(xidNumber(0xabcdef, 'HID'));
const cpu = 510;

/** Member `m<n>` has port n, of switch `s1` unless it says otherwise. */
function siteOf(members, rest = {}) {
  const entries = members.map(({ peering, at = 's1', ...xia }, index) => [
    `m${index + 1}`,
    {
      peering,
      ports: { [`${at}/${index + 1}`]: { interface: `eth${index}`, mac: macOf(index + 1), xia } },
    },
  ]);
  const file = {
    name: 'test',
    xia: { hid: routerHid, mac: routerMac },
    switches: { s1: {} },
    members: Object.fromEntries(entries),
    ...rest,
  };
  return new Site(compileDocument(JSON.parse(JSON.stringify(file)), [manifest]).exchange);
}

/** The plane's tables, wired to desired tables and, if there is one, to switch `s1`. */
async function planeFor(site, bench?) {
  const declared = new DesiredTables(manifest);
  const write = async (changed) => {
    for (const [{ table, rows, switch: name }, keys] of bench ? changed : []) {
      for (const key of ['', 's1'].includes(name) ? keys : []) {
        const row = rows.get(key);
        if (row === undefined) {
          bench.remove([{ table, key }]);
        } else {
          const next = row.slice(table.valueLength) || undefined;
          bench.install([{ table, key, value: row.slice(0, table.valueLength), next }]);
        }
      }
    }
    return [];
  };
  const desired = {
    replace: (group, entries) => write(declared.replace(group, entries)),
    change: ({ set, remove }) => write(declared.change(set, remove)),
  };
  const tables = new RoutingService(desired, { onChange: () => undefined });
  await tables.configure(site);
  return { declared, tables };
}

async function routerFor(site) {
  const bench = new PipelineHarness();
  for (const port of site.ports.values()) {
    const mode = new PeeringPolicy(site.exchange, 'xia').modeOf(port.member);
    const ethertypes = manifest.ethertypes(port.settings);
    // One member id for all turns off Delivery's own policy check, so only XIA's tables decide.
    bench.addMember({
      port: port.number,
      member: 1,
      architecture: Architecture.XIA,
      ethertypes,
      mode,
    });
    expect(port.id).toBe(port.number);
  }
  const { tables } = await planeFor(site, bench);
  bench.install(linkScopeEntries(site.exchange, manifest));
  const sendBytes = (port, bytes, ethertype = 0xc0de) =>
    bench.send(port, ethernetFrame(routerMac, macOf(port), ethertype, bytes));
  const send = (port, fields) => sendBytes(port, encodeXip(fields));
  const exits = (port, fields) =>
    send(port, fields)
      .map((output) => output.port)
      .sort();
  return { bench, tables, send, sendBytes, exits };
}

test('with 100,000 XIDs installed, random DAGs are forwarded as a plain model says', async () => {
  const installed = 100_000;
  const ports = [1, 2, 3, 4, 5];
  const peerings = [undefined, { xia: { except: ['m1'] } }, { xia: { only: ['m2', 'm4'] } }];
  const strangers = ['12', '21', '13', '31', '35', '53'];
  // ADs and HIDs have one origin; the other types have every subset of the ports in turn.
  const originsOf = (number) => {
    const turn = Math.floor(number / 5);
    return ports.filter((port) =>
      number % 5 < 2 ? turn % 5 === port - 1 : ((turn % 31) + 1) & (1 << (port - 1)),
    );
  };
  const members = ports.map((port) => ({ peering: peerings[port - 1], routes: [] }));
  for (let number = 0; number < installed; number++) {
    const xid = xidNumber(number);
    originsOf(number).forEach((port) => members[port - 1].routes.push(xid));
  }
  // The lists go past the file's reader, which is not under test and would take most of the time.
  const { exchange } = siteOf(members.map(({ peering }) => ({ peering })));
  exchange.ports.forEach((port, index) => (port.planes.xia.routes = members[index].routes));
  const { send, tables } = await routerFor(new Site(exchange));
  expect(tables.size).toBe(installed + 2);

  function model(sender, destination, start, hopLimit) {
    const dag = structuredClone(destination);
    for (let last = start; ;) {
      const edges = last === 0x7e ? dag.entry : dag.nodes[last].edges;
      const usable = (target) => {
        const number = parseInt(dag.nodes[target].xid.slice(-40), 16);
        const origins = number < installed ? originsOf(number) : [];
        return origins.find((port) => port !== sender && !strangers.includes(`${sender}${port}`));
      };
      const place = edges.findIndex(
        (target) => dag.nodes[target].xid === routerHid || usable(target),
      );
      if (place < 0) {
        return { kind: 'no route' };
      }
      const target = edges[place];
      if (dag.nodes[target].xid !== routerHid) {
        const packet = encodeXip({ destination: dag, lastNode: last, hopLimit: hopLimit - 1 });
        const port = usable(target);
        const frame = ethernetFrame(macOf(port), routerMac, 0xc0de, packet);
        return hopLimit > 1
          ? { kind: last === start ? `edge ${place}` : 'transit', port, frame }
          : { kind: 'expired' };
      }
      if (target === dag.nodes.length - 1) {
        return { kind: 'local', port: cpu };
      }
      edges[place] |= 0x80;
      last = target;
    }
  }

  const xid = fc.oneof(
    { weight: 8, arbitrary: fc.noBias(fc.nat(2 * installed)).map((number) => xidNumber(number)) },
    { weight: 1, arbitrary: fc.constant(routerHid) },
  );
  const seen = {};
  const cases = [fc.constantFrom(...ports), arbitraryDag(xid), fc.nat(20), fc.nat(20)];
  const agrees = fc.property(...cases, (sender, destination, position, hopLimit) => {
    const lastNode = position < destination.nodes.length - 1 ? position : 0x7e;
    const { kind, port, frame } = model(sender, destination, lastNode, hopLimit);
    const outputs = send(sender, { destination, lastNode, hopLimit });
    expect(outputs.map((output) => output.port)).toEqual(port ? [port] : []);
    if (frame) {
      expect(outputs[0].frame.toString('hex')).toBe(frame.toString('hex'));
    }
    if (lastNode === 0x7e && kind !== 'expired') {
      const { routes } = resolve(destination, tables.site.ports.get(`s1/${sender}`), tables);
      expect(routes.map((route) => route.port.number)).toEqual(frame ? [port] : []);
    }
    seen[kind] = (seen[kind] ?? 0) + 1;
  });
  fc.assert(agrees, { seed: 5, numRuns: 3000 });
  const kinds = ['edge 0', 'edge 1', 'edge 2', 'edge 3', 'expired', 'local', 'no route', 'transit'];
  expect(Object.keys(seen).sort()).toEqual(kinds);
});

test('applying B and returning to A gives the tables of A, and B after A those of B', async () => {
  const names = fc.subarray(['m1', 'm2', 'm3']);
  const member = fc.record({
    at: fc.constantFrom('s1', 's2'),
    dialect: fc.constantFrom('standard', 'p4xia'),
    routes: fc.subarray([1, 2, 3, 4].map((number) => xidNumber(number, 'SID'))),
    peering: fc.oneof(
      fc.constant({}),
      fc.record({ xia: fc.oneof(fc.record({ only: names }), fc.record({ except: names })) }),
    ),
  });
  const withoutSelf = (members) =>
    members.map((entry, index) =>
      JSON.parse(JSON.stringify(entry), (_, value) =>
        Array.isArray(value) ? value.filter((item) => item !== `m${index + 1}`) : value,
      ),
    );
  const site = fc
    .tuple(
      fc.array(member, { minLength: 3, maxLength: 5 }),
      fc.constantFrom({}, { cache: 0, hid: routerHid }),
    )
    .map(([members, xia]) =>
      siteOf(withoutSelf(members), {
        xia,
        switches: { s1: {}, s2: {} },
        links: [['s1/9', 's2/9']],
      }),
    );
  const rowsOf = ({ declared }) =>
    declared
      .all()
      .flatMap((sheet) =>
        [...sheet.rows].map((row) => `${sheet.table.name} ${sheet.switch} ${row}`),
      )
      .sort();
  const property = fc.asyncProperty(site, site, async (first, second) => {
    const plane = await planeFor(first);
    const original = rowsOf(plane);
    await plane.tables.configure(second);
    expect(rowsOf(plane)).toEqual(rowsOf(await planeFor(second)));
    await plane.tables.configure(first);
    expect(rowsOf(plane)).toEqual(original);
  });
  await fc.assert(property, { seed: 6, numRuns: 25 });
});

describe('headers', () => {
  const [near, far] = [xidNumber(1, 'AD'), xidNumber(2, 'SID')];
  // The fixed part is bytes 0 to 7, the nodes' edges start at 32 and 60, and the source at 64.
  const good = encodeXip({ destination: dagTo(far, [near]), source, payload: Buffer.from('hi') });
  const edited = (offset, ...bytes) =>
    Buffer.from([...good].toSpliced(offset, bytes.length, ...bytes));
  const routerWithRoute = () => routerFor(siteOf([{}, { routes: [near] }, { dialect: 'p4xia' }]));

  test.each([
    ['version 2', edited(0, 2), 'xip_inconsistent'],
    ['no destination', edited(5, 0), 'xip_inconsistent'],
    ['a pointer past the address', edited(7, 2), 'xip_inconsistent'],
    ['a pointer at the intent', edited(7, 1), 'xip_inconsistent'],
    ['an edge past the address', edited(62, 2), 'xip_inconsistent'],
    ['a taken edge', edited(60, 0x81), 'xip_inconsistent'],
    ['no entry edge', edited(60, 0x7f, 0x7f), 'xip_inconsistent'],
    ['a gap among the edges', edited(63, 0), 'xip_inconsistent'],
    ['an edge to its own node', Buffer.from([...edited(7, 0)].with(32, 0)), 'xip_inconsistent'],
    ['ten destination nodes', edited(5, 10), 'xip_too_many_nodes'],
    ['ten source nodes', edited(6, 10), 'xip_too_many_nodes'],
    ['more payload than there is', edited(3, 3), 'xip_truncated'],
  ])('%s', async (_, bytes, reason) => {
    const { bench, sendBytes } = await routerWithRoute();
    expect(sendBytes(1, bytes)).toEqual([]);
    expect(bench.drops()).toEqual({ [reason]: 1 });
  });

  test('every shortened packet is truncated, and a padded one passes with its padding', async () => {
    const { bench, sendBytes } = await routerWithRoute();
    expect([...good.keys()].flatMap((length) => sendBytes(1, good.subarray(0, length)))).toEqual(
      [],
    );
    expect(bench.drops()).toEqual({ xip_truncated: good.length });
    const frame = ethernetFrame(macOf(2), routerMac, 0xc0de, Buffer.of(...edited(4, 127), 7, 7));
    expect(sendBytes(1, Buffer.of(...good, 7, 7))).toEqual([{ port: 2, frame }]);
  });

  test("a cycle through the exchange's own XID ends at its first taken edge", async () => {
    const { bench, send } = await routerWithRoute();
    const nodes = [[1], [0, 2]].map((edges) => ({ xid: routerHid, edges }));
    const destination = { entry: [0], nodes: [...nodes, { xid: near, edges: [] }] };
    expect(send(1, { destination })).toEqual([]);
    expect(bench.drops()).toEqual({ xip_inconsistent: 1 });
  });

  test("xia-core 1's entry marker is kept", async () => {
    const { sendBytes } = await routerWithRoute();
    expect(sendBytes(1, edited(7, 0xff))[0].frame[14 + 7]).toBe(0xff);
  });

  test("in the dissertation's dialect the first hit wins, and pointers count from 1", async () => {
    const { bench, sendBytes } = await routerFor(
      siteOf([{ routes: [far] }, { routes: [near] }, { dialect: 'p4xia' }]),
    );
    const packet = encodeP4xia({ destination: dagTo(far, [near]) });
    expect(sendBytes(3, packet).map(({ port, frame }) => [port, frame[14 + 7]])).toEqual([[1, 3]]);
    [0, 4, 0x7e].forEach((last) => sendBytes(3, Buffer.from([...packet].with(7, last))));
    expect(bench.drops()).toEqual({ xip_inconsistent: 3 });
  });

  test('XARP is answered for the exchange and for routes that the asker may use', async () => {
    const closed = { routes: [far], peering: { xia: { except: ['m1'] } } };
    const { bench, sendBytes } = await routerFor(siteOf([{}, { routes: [near] }, closed]));
    const party = (mac, xid) => mac.replaceAll(':', '') + encodeXid(xid).toString('hex');
    const xarp = (operation, sender, target) =>
      Buffer.from(`0001c0de0618000${operation}${sender}${target}`, 'hex');
    const asker = party(macOf(1), xidNumber(9, 'HID'));
    const ask = (xid) => sendBytes(1, xarp(1, asker, party('000000000000', xid)), 0x9990);
    for (const xid of [routerHid, near]) {
      const frame = ethernetFrame(
        macOf(1),
        routerMac,
        0x9990,
        xarp(2, party(routerMac, xid), asker),
      );
      expect(ask(xid)).toEqual([{ port: 1, frame }]);
    }
    expect([ask(far), ask(xidNumber(5)), sendBytes(1, xarp(1, asker, ''), 0x9990)].flat()).toEqual(
      [],
    );
    expect(bench.drops()).toEqual({ xarp_unknown_xid: 2, xarp_malformed: 1 });
  });

  test('each port has 50 errors at once and then 100 a second, and every drop is counted', async () => {
    const { bench, send } = await routerWithRoute();
    const flood = (port) =>
      Array.from({ length: 200 }, () => send(port, { destination: dagTo(far), source })).flat();
    expect(flood(1).map(({ metadata }) => metadata.reason)).toEqual(
      Array(50).fill(XiaPunt.UNREACHABLE),
    );
    expect(flood(2)).toHaveLength(50);
    bench.now += 100;
    expect(flood(1)).toHaveLength(10);
    expect(bench.drops(1)).toEqual({ xia_no_route: 400 });
  });
});

describe("between members' own routers", () => {
  const [routed, unrouted, hid] = [xidNumber(1, 'AD'), xidNumber(2, 'AD'), xidNumber(3, 'HID')];
  const everyone = 'ff:ff:ff:ff:ff:ff';
  const broadcastFid = parseXid(`FID:${'f'.repeat(40)}`);
  const xipTo = (mac, destination, hopLimit = 250) =>
    ethernetFrame(mac, macOf(1), 0xc0de, encodeXip({ destination, source, hopLimit }));
  const xarpTo = (mac, operation, xid = hid) => {
    const party = Buffer.concat([Buffer.alloc(6), encodeXid(xid)]);
    const header = Buffer.from(`0001c0de0618000${operation}`, 'hex');
    return ethernetFrame(mac, macOf(1), 0x9990, Buffer.concat([header, party, party]));
  };
  const hello = parseAddress(`RE ${broadcastFid} ${xidNumber(4, 'SID')}`);
  const tooLong = dagTo(unrouted, Array(19).fill(hid));
  let bench, tables;
  beforeEach(async () => {
    const site = siteOf([{}, {}, { routes: [routed] }, { dialect: 'p4xia' }]);
    ({ bench, tables } = await routerFor(site));
  });

  test.each([
    ['a hello', xipTo(everyone, hello), [2, 3]],
    ["xia-core 1's hello", xipTo(everyone, dagTo(parseXid(`HID:${'f'.repeat(40)}`))), [2, 3]],
    ['a flood as the fallback', xipTo(everyone, dagTo(hid, [xidNumber(5, 'FID')])), [2, 3]],
    ['a flood with a fallback', xipTo(routerMac, dagTo(broadcastFid, [routed])), [2, 3]],
    ['an XARP request for an unknown HID', xarpTo(everyone, 1), [2, 3]],
    ['an XARP request to a peer', xarpTo(macOf(2), 1), [2]],
    ['an XARP reply', xarpTo(macOf(2), 2), [2]],
    ['a packet without a route', xipTo(macOf(2), dagTo(unrouted), 1), [2]],
    ['a flood for one peer', xipTo(macOf(2), hello), [2]],
    ['an address of 20 nodes', xipTo(macOf(2), tooLong), [2]],
  ])('%s passes unchanged, and draws no error', (_, frame, ports) => {
    expect(bench.send(1, frame)).toEqual(ports.map((port) => ({ port, frame })));
    expect(bench.drops()).toEqual({});
  });

  test.each([
    ['an XARP request for an AD', xarpTo(everyone, 1, unrouted), 'xarp_unknown_xid'],
    ['an XARP request to the exchange', xarpTo(routerMac, 1), 'xarp_unknown_xid'],
    ['a broadcast XARP reply', xarpTo(everyone, 2), 'xarp_malformed'],
    ['a broadcast to an AD', xipTo(everyone, dagTo(unrouted)), 'xia_no_route'],
    ['a packet for an unknown MAC', xipTo(macOf(9), dagTo(unrouted)), 'xia_no_route'],
    ['a packet for the other dialect', xipTo(macOf(4), dagTo(unrouted)), 'xia_no_route'],
  ])('%s reaches no member', (_, frame, reason) => {
    expect(bench.send(1, frame).filter(({ port }) => port !== cpu)).toEqual([]);
    expect(bench.drops()).toEqual({ [reason]: 1 });
  });

  test("the exchange's own route comes before the MAC, and before a later flood", () => {
    const frames = [xipTo(macOf(2), dagTo(routed)), xipTo(everyone, dagTo(routed, [broadcastFid]))];
    expect(frames.flatMap((frame) => bench.send(1, frame)).map(({ port }) => port)).toEqual([3, 3]);
  });

  test("no packet keeps the hop limit that marks the exchange's own", () => {
    const frames = [
      xipTo(everyone, hello, 255),
      xipTo(macOf(2), dagTo(unrouted), 255),
      xipTo(macOf(2), tooLong, 255),
      xipTo(macOf(3), dagTo(routed), 255),
    ];
    const outputs = frames.flatMap((frame) => bench.send(1, frame));
    expect(outputs.map(({ frame }) => frame[14 + 4])).toEqual(Array(5).fill(254));
  });

  test('the looking glass tells of a flood', () => {
    expect(resolve(hello, undefined, tables).explanation).toMatch('is flooded');
  });
});

test('anycast takes the nearest origin, and moves when a switch falls silent or is cut off', async () => {
  const [sid, domain] = [xidNumber(1, 'SID'), xidNumber(2, 'AD')];
  const members = [
    {},
    { routes: [domain] },
    { at: 's2', routes: [sid] },
    { at: 's3', routes: [sid] },
  ];
  const links = [
    ['s1/8', 's3/8'],
    ['s3/9', 's2/9'],
  ];
  const { exits, tables } = await routerFor(
    siteOf(members, { switches: { s1: {}, s2: {}, s3: {} }, links }),
  );
  const exit = () => exits(1, { destination: dagTo(sid, [domain]) });
  expect(exit()).toEqual([4]);
  tables.setFabric({ switches: [{ name: 's3', reachable: false }], links: [] });
  expect(exit()).toEqual([3]);
  const health = busV1.LinkHealth.LINK_HEALTH_DOWN;
  tables.setFabric({ switches: [], links: [{ first: 's1/8', second: 's3/8', health }] });
  expect(exit()).toEqual([2]);
});

test("a cached chunk takes only cacheable requests, and only from its supplier's peers", async () => {
  const chunk = Buffer.from('chunk');
  const domain = xidNumber(1, 'AD');
  const members = [{}, { peering: { xia: { except: ['m3'] } } }, {}, { routes: [domain] }];
  const { exits, send, tables } = await routerFor(siteOf(members));
  const destination = dagTo(cidOf(chunk), [domain]);
  const request = { destination, source, nextHeader: NextHeader.CacheableRequest };
  expect(exits(1, request)).toEqual([4]);
  tables.cache.add(chunk, { port: 's1/2', memberUid: 2 });
  expect([exits(1, request), exits(3, request), exits(1, { destination })]).toEqual([
    [cpu],
    [4],
    [4],
  ]);
  tables.cache.resize(0);
  expect(exits(1, request)).toEqual([4]);

  const first = {
    destination: dagTo(domain),
    source: destination,
    nextHeader: NextHeader.FirstSegment,
  };
  const outputs = send(2, first).map(({ port, frame, metadata }) => [
    port,
    frame[14 + 4],
    metadata?.ingress_port,
  ]);
  expect(outputs.sort()).toEqual([
    [4, 127, undefined],
    [cpu, 128, 2],
  ]);
});

test.each([
  [[{ routes: [xidNumber(1, 'AD')] }, { routes: [xidNumber(1, 'AD')] }], 'already belongs to m1'],
  [[{ routes: [routerHid] }], "the exchange's own"],
  [[{ routes: ['AD:12'] }], '40 hex digits'],
])('the exchange file refuses %j', (members, cause) => {
  expect(() => siteOf(members)).toThrow(cause);
});
