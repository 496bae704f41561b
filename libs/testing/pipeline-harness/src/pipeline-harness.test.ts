import { Architecture, DropReason, dropReasons, tables, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from './pipeline-harness.js';

const macs = tables['FixpIngress.ip.macs'];
const frame = Buffer.from('020000000002' + '020000000001' + '0800' + 'c0ffee', 'hex');
const routeTo = (...ports: string[]) =>
  macs.entry({
    match: { mac: frame.subarray(0, 6) },
    action: 'forward',
    params: { next: toPorts(ports) },
  });

function lan() {
  const bench = new PipelineHarness();
  for (const port of [1, 2, 3]) {
    bench.addMember({ port, architecture: Architecture.IP, ethertypes: [0x0800] });
  }
  return bench;
}

test('a next travels beside its entry, packed as 0', () => {
  const entry = routeTo('a/2');
  expect(entry.next).toBe('a/2');
  expect(entry.table.unpackValue(entry.value).params).toEqual({ next: 0n });
});

test('drop reasons carry the comments of the P4 source', () => {
  expect(dropReasons).toContainEqual({
    code: DropReason.NONE,
    name: 'none',
    description: 'The frame was not dropped.',
  });
});

test('entries are installed, replaced and removed', () => {
  const bench = lan();
  bench.install([routeTo('a/2')]);
  expect(bench.send(1, frame)).toEqual([{ port: 2, frame }]);
  bench.install([routeTo('a/2', 'b/3')]);
  expect(bench.send(1, frame).map(({ port }) => port)).toEqual([2, 3]);
  expect(bench.drops()).toEqual({});
  bench.remove([routeTo()]);
  expect(bench.send(1, frame)).toEqual([]);
  expect(bench.drops()).toEqual({ ip_unknown_mac: 1 });
});

test('drops are counted by port, in ingress and in egress', () => {
  const bench = lan();
  bench.install([routeTo('a/9')]);
  bench.send(1, frame);
  bench.send(4, frame);
  expect([bench.drops(4), bench.drops(9)]).toEqual([{ unknown_port: 1 }, { egress_disabled: 1 }]);
});

test('a link adds the fabric header, and the controller port is unpacked', () => {
  const bench = lan();
  bench.addLink(5);
  const [onLink] = bench.sendFromController(frame, { egress_port: 5 });
  expect(onLink.frame.readUInt16BE(12)).toBe(0x88b5);
  expect(bench.sendFromController(frame, { egress_port: 510 })).toMatchObject([
    { port: 510, frame, metadata: { ingress_port: 510 } },
  ]);
});
