import { jest } from '@jest/globals';
import fc from 'fast-check';
import { parseExchangeFile } from '@fixp/exchange-file';
import { arpMessage, neighbourMessage, udpFrame } from '@fixp/frames';
import { linkPortOf, manifest } from '@fixp/hypercube/manifest';
import { macOf } from '@fixp/hypercube/reuni';
import { Architecture } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { Outages, DesiredTables } from '@fixp/plane-kit';
import { getOrCreate } from '@fixp/util';
import { MachinesService } from './machines/machines.service.js';
import { RouteTables } from './routing/route-tables.js';
import { Site } from './site.js';

const upTo = (count) => [...Array(count).keys()];
const host = (node, number = 1) => ({
  mac: macOf(node, number),
  address: `10.0.${node}.${number}`,
});
const host6 = (node) => ({ mac: macOf(node, 1), address: `2001:db8::${node + 1}` });
const data = Buffer.from('data');
const operator = { caller: { role: 'operator' } };

/** Every node has port 1, with `perNode` machines. */
function exchangeOf(hypercubes, perNode = 1) {
  const places = Object.entries(hypercubes).flatMap(([cube, { dimensions, missing = [] }]) =>
    upTo(2 ** dimensions).flatMap((node) => (missing.includes(node) ? [] : { cube, node })),
  );
  const ports = places.map(({ cube, node }, position) => {
    const machines = upTo(perNode).map((index) => ({
      mac: macOf(node, index + 1),
      ip: [host(node, index + 1).address, ...(index === 0 ? [host6(node).address] : [])],
    }));
    return [`${cube}-${node}/1`, { interface: `e${position}`, hypercube: { machines } }];
  });
  const file = { name: 'x', hypercubes, members: { lab: { ports: Object.fromEntries(ports) } } };
  return parseExchangeFile(JSON.stringify(file, null, 1), [manifest]).exchange;
}

/** The plane without its bus or database. */
class Plane {
  tables = new DesiredTables(manifest);
  outages = new Outages();
  rows = new Map();
  changedKeys = [];
  announced = [];
  desired = {
    replace: async (group, desired) => this.note(this.tables.replace(group, desired)),
    change: async ({ set, remove }) => this.note(this.tables.change(set, remove)),
    flushed: async () => undefined,
  };
  repository = {
    load: async () => [...this.rows.values()],
    save: async (removed, machine) => {
      removed.forEach((name) => this.rows.delete(name));
      return machine && this.rows.set(machine.name, machine);
    },
  };
  routes = new RouteTables(this.desired);
  machines = new MachinesService(this.repository, this.desired, {
    send: (...sent) => this.announced.push(sent),
  });

  async configure(exchange, downPorts = []) {
    this.exchange = exchange;
    const site = new Site(exchange);
    this.outages.downPorts.clear();
    downPorts.forEach((port) => this.outages.downPorts.add(port));
    this.changedKeys = [];
    await this.routes.update(site.cubes, this.outages);
    await this.machines.configure(site);
    return this;
  }

  note(changed) {
    changed.forEach((keys, table) => this.changedKeys.push(...keys.map(() => table.switch)));
    return [];
  }

  desiredRows() {
    const rows = this.tables
      .all()
      .flatMap((table) =>
        [...table.rows].map((row) => `${table.switch} ${table.table.name} ${row}`),
      );
    return new Set(rows);
  }
}

/** A switch with the real pipeline for each node, cabled as the exchange says. */
class Network {
  harnesses = new Map();
  cables = new Map();
  flows = new Map();

  constructor({ exchange, tables, outages }) {
    const harnessOf = (name) => getOrCreate(this.harnesses, name, () => new PipelineHarness());
    for (const { switch: name, number } of exchange.ports) {
      const ethertypes = manifest.ethertypes();
      harnessOf(name).addMember({ port: number, architecture: Architecture.HYPERCUBE, ethertypes });
    }
    for (const { ends } of exchange.links) {
      const name = `${ends[0].switch}/${ends[0].number}`;
      ends.forEach((end, side) => {
        harnessOf(end.switch).addLink(end.number);
        if (!outages.downPorts.has(name)) {
          this.cables.set(`${end.switch}/${end.number}`, { name, far: ends[1 - side] });
        }
      });
    }
    for (const { table, switch: name, rows } of tables.all()) {
      const entries = [...rows].map(([key, value]) => {
        const [, packed, next] =
          table.parameterOffset(value, 'next') < 0 ? [0, value] : /^(.*\0)(\d+)$/s.exec(value);
        return { table, key, value: packed, next };
      });
      const harnesses = name ? [this.harnesses.get(name)] : [...this.harnesses.values()];
      harnesses.forEach((harness) => harness?.install(entries));
    }
  }

  /** Gives what leaves the cables, and after how many hops. */
  send(name, frame, port = 1, hops = 0) {
    return this.harnesses
      .get(name)
      .send(port, frame)
      .flatMap((output) => {
        const cable = this.cables.get(`${name}/${output.port}`);
        if (!cable) {
          return { port: `${name}/${output.port}`, frame: output.frame.toString('hex'), hops };
        }
        this.flows.set(cable.name, (this.flows.get(cable.name) ?? 0) + 1);
        return this.send(cable.far.switch, output.frame, cable.far.number, hops + 1);
      });
  }

  drops() {
    return [...this.harnesses].flatMap(([name, harness]) =>
      Object.entries(harness.drops()).map(([reason, count]) => `${name} ${reason} ${count}`),
    );
  }
}

const planeOf = (...settings) => new Plane().configure(...settings);
const arrival = (port, frame, hops) => [{ port, frame: frame.toString('hex'), hops }];

test.each([3, 4, 5, 6])('in a %i-cube, all-to-all frames put 2^n on every link', async (n) => {
  const plane = await planeOf(exchangeOf({ dc: { dimensions: n } }, n - 2));
  const sizes = plane.tables
    .all()
    .filter(({ table }) => table.name.endsWith('.nodes'))
    .map(({ rows }) => rows.size);
  expect(sizes).toEqual(Array(2 ** n).fill(n + 1));

  const network = new Network(plane);
  const [seen, expected] = [[], []];
  for (const from of upTo(2 ** n)) {
    for (const to of upTo(2 ** n).filter((other) => other !== from)) {
      const frame = udpFrame(host(from), host(to, n - 2), data);
      const hops = (from ^ to).toString(2).replaceAll('0', '').length;
      seen.push(JSON.stringify(network.send(`dc-${from}`, frame)));
      expected.push(JSON.stringify(arrival(`dc-${to}/1`, frame, hops)));
    }
  }
  expect(seen).toEqual(expected);
  expect([...network.flows.values()]).toEqual(Array(n * 2 ** (n - 1)).fill(2 ** n));
});

test('frames go round failures, and one for a node that is cut off is counted', async () => {
  const exchange = exchangeOf({ dc: { dimensions: 3, missing: [5] } });
  const down = ['dc-0/400', 'dc-3/402', 'dc-6/400'];
  const network = new Network(await planeOf(exchange, down));
  const frame = udpFrame(host(0), host(1), data);
  expect(network.send('dc-0', frame)).toEqual(arrival('dc-1/1', frame, 3));
  expect(network.send('dc-0', udpFrame(host(0), host(7), data))).toEqual([]);
  expect(network.send('dc-0', udpFrame(host(0), host(5), data))).toEqual([]);
  expect(network.drops()).toEqual(['dc-4 hypercube_unreachable 1', 'dc-6 hypercube_unreachable 1']);
});

describe('two cubes', () => {
  let plane;
  beforeAll(async () => {
    plane = await planeOf(exchangeOf({ dc: { dimensions: 1 }, other: { dimensions: 2 } }, 2));
  });

  test.each([
    [
      arpMessage('request', host(0), { address: host(1).address }),
      arpMessage('reply', host(1), host(0)),
    ],
    [
      neighbourMessage('solicitation', host6(0), { address: host6(1).address }),
      neighbourMessage('advertisement', host6(1), host6(0)),
    ],
  ])('a question is answered by the first node alone (%#)', (question, answer) => {
    expect(new Network(plane).send('dc-0', question)).toEqual(arrival('dc-0/1', answer, 0));
  });

  test.each([
    ['dc-0 forged_source_mac', udpFrame(host(1), host(1, 2), data)],
    ['dc-0 forged_source_mac', arpMessage('request', host(0, 3), { address: host(1).address })],
    ['dc-0 forged_neighbour', arpMessage('reply', { ...host(1, 2), mac: host(0).mac }, host(1))],
    ['dc-0 unknown_neighbour', arpMessage('request', host(0), { address: host(3).address })],
    ['dc-0 hypercube_unreachable', udpFrame(host(0), host(3), data)],
    [
      'dc-0 hypercube_unreachable',
      udpFrame(host(0), { ...host(1), mac: '02:00:00:01:00:01' }, data),
    ],
    [
      'dc-0 hypercube_not_unicast',
      udpFrame(host(0), { ...host(1), mac: 'ff:ff:ff:ff:ff:ff' }, data),
    ],
    ['dc-1 hypercube_unknown_machine', udpFrame(host(0), host(1, 3), data)],
    ['dc-0 own_port', udpFrame(host(0), host(0, 2), data)],
  ])('a frame is dropped at %s (%#)', (drop, frame) => {
    const network = new Network(plane);
    expect(network.send('dc-0', frame)).toEqual([]);
    expect(network.drops()).toEqual([`${drop} 1`]);
  });
});

test('a repair changes only the entries that differ, and the ends learn of a mend first', async () => {
  const exchange = exchangeOf({ dc: { dimensions: 4 } });
  const plane = await planeOf(exchange);
  await plane.configure(exchange, [`dc-14/${linkPortOf(14, 15)}`]);
  // Each end swaps one rule for an exception, and each of their six neighbours gains one.
  expect(plane.changedKeys).toHaveLength(10);
  await plane.configure(exchange);
  expect(plane.changedKeys.slice(0, 4)).toEqual(['dc-14', 'dc-14', 'dc-15', 'dc-15']);
  await plane.configure(exchange);
  expect(plane.changedKeys).toEqual([]);
});

test('however slow the switches, the ends are the last to leave a link and the first to use it', async () => {
  const exchange = exchangeOf({ dc: { dimensions: 4 } });
  const plane = await planeOf(exchange);
  const stepsOf = async (downPorts) => {
    const [steps, unanswered] = [[], []];
    plane.desired.replace = (name) => new Promise((answer) => unanswered.push({ name, answer }));
    const done = plane.configure(exchange, downPorts);
    for (let step = 0; step < 2; step++) {
      await jest.advanceTimersByTimeAsync(60_000);
      steps.push(unanswered.map(({ name }) => name).filter((name) => /-1[45]$/.test(name)).length);
      steps.push(unanswered.length);
      unanswered.splice(0).forEach(({ answer }) => answer([]));
    }
    await done;
    return steps;
  };
  jest.useFakeTimers();
  try {
    // For each step, the ends that it writes to, and all the nodes.
    expect(await stepsOf([`dc-14/${linkPortOf(14, 15)}`])).toEqual([0, 6, 2, 2]);
    expect(await stepsOf([])).toEqual([2, 2, 2, 8]);
  } finally {
    jest.useRealTimers();
  }
});

test('going to another exchange and back gives the first tables again', async () => {
  const cube = fc.record({
    dimensions: fc.integer({ min: 2, max: 3 }),
    missing: fc.subarray([1, 2, 3]),
  });
  const state = fc.record({
    cubes: fc.record({ dc: cube, other: cube }, { requiredKeys: [] }),
    perNode: fc.nat(2),
    down: fc.subarray(['dc-0/400', 'dc-0/401', 'dc-2/400', 'other-1/401']),
  });
  const stored = [0, 1, 5].map((node) => [
    `vm${node}`,
    {
      name: `vm${node}`,
      cube: 'dc',
      port: `dc-${node}/1`,
      member: 'lab',
      memberUid: 1,
      mac: macOf(node, 7 - node),
      addresses: [host(3, node + 1).address],
    },
  ]);
  const rowsAfter = async (states) => {
    const plane = new Plane();
    stored.forEach((row) => plane.rows.set(...row));
    for (const { cubes, perNode, down } of states) {
      await plane.configure(exchangeOf(cubes, perNode), down);
    }
    return plane.desiredRows();
  };
  await fc.assert(
    fc.asyncProperty(state, state, async (first, second) => {
      expect(await rowsAfter([first, second, first])).toEqual(await rowsAfter([first]));
    }),
    { seed: 6, numRuns: 20 },
  );
});

describe('machines at run time', () => {
  const exchange = exchangeOf({ dc: { dimensions: 2 } });
  const web = { name: 'web', port: 'dc-1/1', mac: '', addresses: ['10.9.9.9', '2001:db8::99'] };
  let plane;
  beforeEach(async () => {
    plane = await planeOf(exchange);
  });

  test('one is added, moved and removed, each twice over, and leaves nothing behind', async () => {
    const before = plane.desiredRows();
    const twice = async (act) => [await act(), await act()];
    const { machines } = plane;
    const adds = await twice(() => machines.add(web, operator));
    expect(adds.map(({ mac }) => mac)).toEqual([macOf(1, 2), macOf(1, 2)]);
    const moves = await twice(() => machines.move({ ...web, port: 'dc-3/1' }, operator));
    expect(moves.map(({ mac }) => mac)).toEqual([macOf(3, 2), macOf(3, 2)]);

    const network = new Network(plane);
    const moved = { mac: macOf(3, 2), address: '10.9.9.9' };
    expect(
      network.send('dc-0', arpMessage('request', host(0), { address: moved.address })),
    ).toEqual(arrival('dc-0/1', arpMessage('reply', moved, host(0)), 0));
    expect(network.send('dc-0', udpFrame(host(0), moved, data))).toMatchObject([
      { port: 'dc-3/1' },
    ]);
    expect(network.send('dc-1', udpFrame(host(1, 2), host(0), data))).toEqual([]);
    expect(plane.announced).toContainEqual([
      'dc-0/1',
      arpMessage('request', moved, { address: moved.address }),
    ]);

    expect(await twice(() => machines.remove('web', operator))).toEqual([true, false]);
    expect(plane.desiredRows()).toEqual(before);
  });

  test.each([
    [{ mac: macOf(2, 5) }, 'say node 2, but port dc-1/1 is on node 1'],
    [{ mac: macOf(1, 1) }, 'already belongs to a machine of the exchange file'],
    [{ mac: 'zz' }, 'is not a MAC address'],
    [{ addresses: ['10.0.3.1'] }, '10.0.3.1 in cube dc already belongs to a machine of the'],
    [{ addresses: ['2001:DB8:0::99'] }, '2001:db8::99 in cube dc already belongs to web'],
    [{ addresses: ['10.1'] }, 'is not an IP address'],
    [{ name: 'web' }, 'already a machine called web'],
    [{ name: '<b>' }, 'letters, digits'],
    [{ port: 'dc-1/2' }, 'is not a hypercube port'],
  ])('adding %j is refused', async (change, message) => {
    await plane.machines.add(web, operator);
    const request = { ...web, name: 'db', addresses: [], ...change };
    await expect(plane.machines.add(request, operator)).rejects.toThrow(message);
    expect([...plane.rows.keys()]).toEqual(['web']);
  });

  test("a member cannot touch another's", async () => {
    const stranger = { caller: { role: 'member', member: 'north', memberUid: 2 } };
    const { machines } = plane;
    await machines.add(web, operator);
    await expect(machines.add({ ...web, name: 'x' }, stranger)).rejects.toThrow('acts only for');
    await expect(machines.move(web, stranger)).rejects.toThrow('No machine was added');
    expect(await machines.remove('web', stranger)).toBe(false);
    expect([...plane.rows.keys()]).toEqual(['web']);
  });

  test('a write that was committed but not acknowledged is found by the next', async () => {
    const { save } = plane.repository;
    plane.repository.save = (...row) => save(...row).then(() => Promise.reject(new Error('lost')));
    await expect(plane.machines.add(web, operator)).rejects.toThrow('lost');
    plane.repository.save = save;
    await expect(plane.machines.add({ ...web, name: 'db' }, operator)).rejects.toThrow('to web');
  });
});
