import { busV1 } from '@fixp/api';
import { LinkMonitor, probeTickMs } from './link-monitor.js';

const { LINK_HEALTH_UP: up, LINK_HEALTH_DOWN: down } = busV1.LinkHealth;

function harness(linkCount = 1) {
  const world = { cabled: true, reachable: true, frozen: false, farEnd: 'b', probes: 0, echoes: 0 };
  const verdicts = [];
  const inFlight = [];
  const monitor = new LinkMonitor(
    {
      isReachable: () => world.reachable,
      probe: ({ number }) => {
        world.probes++;
        if (world.cabled) {
          inFlight.push(() => monitor.onProbe(`a/${number}`, (end) => end.switch === world.farEnd));
        }
      },
      echo: (name) => {
        world.echoes++;
        inFlight.push(() => monitor.onEcho(name));
      },
    },
    (link) => verdicts.push(link.health),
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
  return { world, verdicts, run };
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
