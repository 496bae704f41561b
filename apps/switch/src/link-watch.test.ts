import { compileSource } from '@fixp/p4/compiler';
import { Pipeline, Target } from '@fixp/p4/js-engine';
import { LinkWatch } from './link-watch.js';

const { program } = compileSource(`
  #include <core.p4>
  #include <v1model.p4>
  struct empty_t {}
  parser P(packet_in packet, out empty_t h, inout empty_t m, inout standard_metadata_t s) {
    state start { transition accept; }
  }
  control I(inout empty_t h, inout empty_t m, inout standard_metadata_t s) {
    register<bit<8>>(4) down;
    apply { bit<8> cell; down.read(cell, 1); s.egress_spec = (bit<9>)cell; }
  }
  control E(inout empty_t h, inout empty_t m, inout standard_metadata_t s) { apply {} }
  control C(inout empty_t h, inout empty_t m) { apply {} }
  control D(packet_out packet, in empty_t h) { apply {} }
  V1Switch(P(), C(), I(), E(), C(), D()) main;
`);
const pipeline = new Pipeline(program);

function harness(probe = 'ping') {
  const world = { carrier: 'up', answers: true, probes: 0, target: new Target(pipeline) };
  const watch = new LinkWatch({
    port: () => ({ carrier: () => ({ state: world.carrier }) }),
    packetOut: () => {
      world.probes++;
      watch.takeReply(Buffer.from(world.answers ? '..pong!' : '..other'), 2, 5);
    },
  });
  const link = { probe: Buffer.from(probe), reply: Buffer.from('pong') };
  watch.declare({ linksDownRegister: 'I.down', ports: [{ number: 1, link }, { number: 2 }] });
  watch.useTarget(world.target);
  /** What the program reads after some ticks. */
  const isDownAfter = (ticks) => {
    Array.from({ length: ticks }, () => watch.tick());
    let isDown;
    world.target.process(Buffer.alloc(60), 0, 60, 2, (port) => (isDown = port > 0));
    return isDown;
  };
  return { world, watch, isDownAfter };
}

test('a link is down after three unanswered probes, and up after ten answers', () => {
  const { world, isDownAfter } = harness();
  expect(isDownAfter(5)).toBe(false);
  world.answers = false;
  expect([isDownAfter(3), isDownAfter(1)]).toEqual([false, true]);
  world.answers = true;
  expect([isDownAfter(10), isDownAfter(1)]).toEqual([true, false]);
});

test('a link that stays silent is probed less often, and still comes back', () => {
  const { world, isDownAfter } = harness();
  world.answers = false;
  isDownAfter(1000);
  expect(world.probes).toBeLessThan(150);
  world.answers = true;
  expect(isDownAfter(21)).toBe(false);
});

test('loss of carrier counts at once, with no probes, and a new program is told of it', () => {
  const { world, watch, isDownAfter } = harness('');
  world.carrier = 'down';
  watch.refresh();
  expect(isDownAfter(0)).toBe(true);
  watch.useTarget((world.target = new Target(pipeline)));
  expect(isDownAfter(0)).toBe(true);
  watch.declare({ linksDownRegister: 'I.down', ports: [{ number: 1 }] });
  expect([isDownAfter(10), world.probes]).toEqual([false, 0]);
});

test('the link that fell silent first counts as more surely down, and no carrier most', () => {
  const target = new Target(pipeline);
  const answering = new Set([1, 2, 3]);
  const carrierless = new Set();
  const watch = new LinkWatch({
    port: (number) => ({ carrier: () => ({ state: carrierless.has(number) ? 'down' : 'up' }) }),
    packetOut: (probe) => answering.has(probe[0]) && watch.takeReply(probe, 0, 1),
  });
  const ports = [...answering].map((number) => ({
    number,
    link: { probe: Buffer.of(number), reply: Buffer.of(number) },
  }));
  watch.declare({ linksDownRegister: 'I.down', ports });
  watch.useTarget(target);
  const cellsAfter = (...silent) => {
    silent.forEach((number) => answering.delete(number));
    Array.from({ length: 5 }, () => watch.tick());
    return ports.map(({ number }) => Buffer.from(target.registers[0].read(number)).at(-1));
  };
  expect(cellsAfter(2)).toEqual([0, 254, 0]);
  expect(cellsAfter(1, 3)).toEqual([253, 254, 253]);
  carrierless.add(3);
  expect(cellsAfter()).toEqual([253, 254, 255]);
});
