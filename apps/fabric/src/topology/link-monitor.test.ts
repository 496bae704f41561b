import fc from 'fast-check';
import { busV1 } from '@fixp/api';
import { LinkMonitor, probeTickMs } from './link-monitor.js';

const { LINK_HEALTH_UP: up, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;

function harness(linkCount = 1) {
  const world = { cabled: true, reachable: true, frozen: false, farEnd: 'b', probes: 0, echoes: 0 };
  Object.assign(world, { passes: () => true, lost: [], mtu: 0, fault: undefined });
  const verdicts = [];
  const inFlight = [];
  const monitor = new LinkMonitor(
    {
      isReachable: (name) => world.reachable && !world.lost.includes(name),
      isLost: (name) => world.lost.includes(name),
      isNarrow: () => false,
      fullSizeOf: () => world.mtu,
      probe: (from, { sequence, mtu }) => {
        world.probes++;
        const wasReflectedBy = (end) => end.switch === world.farEnd;
        const probe = { sequence, isFullSize: mtu !== undefined, wasReflectedBy };
        if (world.cabled && world.passes(probe)) {
          inFlight.push(() => monitor.onProbe(`${from.switch}/${from.number}`, probe));
        }
      },
      echo: (name) => {
        world.echoes++;
        inFlight.push(() => monitor.onEcho(name));
      },
    },
    (link) => {
      verdicts.push(link.health);
      world.fault = link.fault;
    },
  );
  monitor.configure(
    Array.from({ length: linkCount }, (_, number) => ({
      ends: [
        { switch: 'a', number },
        { switch: 'b', number },
      ],
    })),
  );
  const run = (ms) => {
    for (let elapsed = probeTickMs; elapsed <= ms; elapsed += probeTickMs) {
      monitor.tick();
      if (!world.frozen) {
        inFlight.splice(0).forEach((arrive) => arrive());
      }
    }
  };
  return { world, verdicts, run, monitor };
}

test.each([0, 1, 2])('a cut is found within 600 ms, and so is its repair (phase %i)', (phase) => {
  const { world, verdicts, run } = harness();
  run((4 + phase) * probeTickMs);
  world.cabled = false;
  run(600);
  expect(verdicts).toEqual([up, down]);
  world.cabled = true;
  run(600);
  expect(verdicts).toEqual([up, down, up]);
});

test.each([{ frozen: true }, { reachable: false, cabled: false }])(
  'a link stays up while %j',
  (fault) => {
    const { world, verdicts, run } = harness();
    run(500);
    Object.assign(world, fault);
    run(30_000);
    Object.assign(world, { frozen: false, reachable: true, cabled: true });
    run(2000);
    expect(verdicts).toEqual([up]);
  },
);

test('a link that leads to the wrong switch is down', () => {
  const { world, verdicts, run } = harness();
  world.farEnd = 'c';
  run(1000);
  expect(verdicts).toEqual([down]);
});

test('a large healthy fabric is probed at a bounded rate, with no echoes', () => {
  const { world, run } = harness(5120);
  run(probeTickMs);
  Object.assign(world, { probes: 0, echoes: 0 });
  run(9000);
  expect(world.probes).toBeGreaterThan(3 * 5120);
  expect(world.probes).toBeLessThanOrEqual(9 * 2000);
  expect(world.echoes).toBe(0);
});

test.each([
  ['a', 'b'],
  ['b', 'a'],
])('the link of the lost switch %s is down only if it returns no probe', (farEnd, other) => {
  const { world, verdicts, run, monitor } = harness();
  run(500);
  Object.assign(world, { lost: [farEnd], farEnd });
  run(5000);
  expect(verdicts).toEqual([up]);
  world.cabled = false;
  run(600);
  expect([verdicts, world.fault]).toEqual([[up, down], 'switch_unreachable']);
  Object.assign(world, { lost: [], cabled: true, farEnd: 'b' });
  [farEnd, other].forEach((name) => monitor.onReachable(name));
  expect(monitor.isProbing()).toBe(true);
  run(probeTickMs);
  expect([verdicts, world.fault]).toEqual([[up, down, up], undefined]);
});

test('a link that loses a fifth is found within 15 s, and stays avoided for 30 s after', () => {
  const dice = fc.infiniteStream(fc.noBias(fc.nat(4)));
  for (const rolls of fc.sample(dice, { seed: 16, numRuns: 50 })) {
    const { world, run } = harness();
    Object.assign(world, { mtu: 1500, passes: () => rolls.next().value > 0 });
    run(15_000);
    expect(world.fault).toBe('lossy');
    world.passes = () => true;
    run(20_000);
    expect(world.fault).toBe('lossy');
    run(20_000);
    expect(world.fault).toBeUndefined();
  }
});

test('a link that drops only full-size frames is found within 2 s', () => {
  const { world, verdicts, run } = harness();
  world.mtu = 1500;
  run(3000);
  world.passes = ({ isFullSize }) => !isFullSize;
  run(2000);
  expect(world.fault).toBe('drops_full_size');
  run(120_000);
  world.passes = () => true;
  run(31_000);
  expect([verdicts, world.fault]).toEqual([[up, up, up], undefined]);
});

test('a link is damped at its fourth quick failure, and for at most 90 s after its last', () => {
  const { world, run } = harness();
  const faults = Array.from({ length: 30 }, () => {
    for (const cabled of [true, false]) {
      world.cabled = cabled;
      run(1000);
    }
    return world.fault;
  });
  expect(faults).toEqual([undefined, undefined, undefined, ...Array(27).fill('flapping')]);
  world.cabled = true;
  run(80_000);
  expect(world.fault).toBe('flapping');
  run(11_000);
  expect(world.fault).toBeUndefined();
});

test('stalls, and a short outage now and then, make no link bad', () => {
  const { world, verdicts, run } = harness();
  world.mtu = 1500;
  for (let round = 0; round < 20; round++) {
    for (const [change, ms] of [
      [{ frozen: true }, 900],
      [{ frozen: false }, 5000],
      [{ cabled: false }, 225],
      [{ cabled: true }, 500],
    ]) {
      Object.assign(world, change);
      run(ms);
    }
  }
  expect(verdicts).toEqual([up]);
});
