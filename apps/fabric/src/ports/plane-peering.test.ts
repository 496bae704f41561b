import fc from 'fast-check';
import { compileDocument } from '@fixp/exchange-file';
import { ethernetFrame } from '@fixp/frames';
import { manifests } from '@fixp/manifests';
import { tables, toLocalPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { parseMac } from '@fixp/util';
import { portEntries } from './port-entries.js';

const names = ['a', 'b', 'c'];
const guests = { 'guest/0x12ab': 0x12ab, 'guest/0x1235': 0x1235 };
const macOf = (index) => `02:00:00:00:00:0${index + 1}`;

function exchangeOf(peerings) {
  const guest = { ethertypes: Object.values(guests) };
  const members = peerings.map((peering, index) => [
    names[index],
    { peering, ports: { [`s/${index + 1}`]: { interface: `e${index}`, guest } } },
  ]);
  const file = { name: 'x', switches: { s: {} }, members: Object.fromEntries(members) };
  return compileDocument(JSON.parse(JSON.stringify(file)), manifests).exchange;
}

test("a guest's frames follow its own rule, or else that for all guests", () => {
  const list = fc.subarray(names);
  const rule = fc.oneof(fc.constant({}), fc.record({ only: list }), fc.record({ except: list }));
  const rules = Object.fromEntries(['guest', ...Object.keys(guests)].map((key) => [key, rule]));
  const peerings = fc.tuple(...names.map(() => fc.record(rules, { requiredKeys: [] })));
  const flows = Object.values(guests).flatMap((ethertype) =>
    names.map((_, index) =>
      tables['FixpIngress.guest.macs'].entry({
        match: { ethertype, mac: parseMac(macOf(index)) },
        action: 'forward',
        params: { next: toLocalPorts([index + 1]) },
      }),
    ),
  );
  const followsTheRules = fc.property(peerings, (all) => {
    const harness = new PipelineHarness();
    const own = new Map(
      [...portEntries(exchangeOf(all))].map((one) => [one.table.name + one.key, one]),
    );
    harness.install([...own.values(), ...flows]);
    for (const [key, ethertype] of Object.entries(guests)) {
      const accepts = (member, peer) => {
        const { only = names, except = [] } = all[member][key] ?? all[member].guest ?? {};
        return only.includes(names[peer]) && !except.includes(names[peer]);
      };
      for (const [from, to] of [
        [0, 1],
        [1, 0],
        [0, 2],
        [2, 1],
      ]) {
        const frame = ethernetFrame(macOf(to), macOf(from), ethertype, Buffer.alloc(46));
        const copies = harness.send(from + 1, frame).length;
        expect(copies).toBe(Number(accepts(from, to) && accepts(to, from)));
      }
    }
  });
  fc.assert(followsTheRules, { seed: 19, numRuns: 30 });
});

test('an ethertype is read in either case, and only where a plane peers by it', () => {
  expect(exchangeOf([{ 'guest/0x12AB': {} }]).members[0].peering).toEqual({ 'guest/0x12ab': {} });
  for (const [peering, problem] of [
    [{ 'ip/0x0800': {} }, 'unknown key "ip/0x0800"'],
    [{ onyl: [] }, 'did you mean "only"'],
    [{ 'guest/0x12ab': { only: ['z'] } }, 'there is no member "z"'],
    [{ 'guest/0x12ab': {}, 'guest/0x12AB': {} }, 'two rules'],
  ]) {
    expect(() => exchangeOf([peering])).toThrow(problem);
  }
});
