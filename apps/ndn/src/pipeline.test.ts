import { describe, expect, test } from '@jest/globals';
import { builtPlacement, extendPath, passesOf } from '@fixp/ndn/cofib';
import {
  ConvertedName,
  lookupBytes,
  nameBytes,
  ndnEthertype,
  npcPort,
  p4nfBytes,
  type P4nfHeader,
  P4nfKind,
  parseName,
  readP4nf,
  writeLookup,
  writeP4nf,
} from '@fixp/ndn/p4nf';
import { Architecture } from '@fixp/pipeline';
import { collidingLabels } from '../../../libs/ndn/cofib/src/collisions.test-support.js';
import { EdgeHarness } from './edge-harness.test-support.js';
import { Verdict } from './routing/route.js';
import { RoutingTable } from './routing/routing-table.js';

const edges = ['a', 'b', 'c'];
const payload = Buffer.from('the link packet');
const macs = Buffer.from('01005e0017aa020000000001', 'hex');

function lookupFrame(uri: string, below?: number): Buffer {
  const frame = Buffer.concat([Buffer.alloc(lookupBytes), payload]);
  const name = nameBytes(parseName(uri));
  writeLookup(frame, 0, { from: 1, member: 7, token: 99 }, name, 0, name.length, below);
  return frame;
}

function p4nfFrame(header: Partial<P4nfHeader> & { kind: P4nfKind }): Buffer {
  const frame = Buffer.concat([macs, Buffer.alloc(p4nfBytes - macs.length), payload]);
  writeP4nf(frame, 0, header);
  return frame;
}

/** Edge `a`, with each prefix routed to the edges whose letters are given. */
function edgeWith(routes: Record<string, string>) {
  const harness = new EdgeHarness('a', edges);
  const table = new RoutingTable();
  harness.addNdnPort(3, 7);
  for (const [uri, letters] of Object.entries(routes)) {
    for (const edge of letters) {
      const route = {
        prefix: parseName(uri),
        source: 'static',
        face: '',
        verdict: Verdict.Accepted,
      } as const;
      harness.change(table.apply({ id: edges.indexOf(edge) + 10, switch: edge }, [route]).entries);
    }
  }
  /** As in `2 at bc`, or the kind of the switch's answer. */
  const lookUp = (uri: string, below?: number): string => {
    const outputs = harness.send(npcPort, lookupFrame(uri, below));
    const { kind, matched } = readP4nf(outputs[0].frame, 0, p4nfBytes)!;
    const reached = outputs
      .map(({ port }) => harness.edgeAt(port))
      .sort()
      .join('');
    return kind === P4nfKind.Interest
      ? `${matched} at ${reached}`
      : `${P4nfKind[kind]} to ${reached}`;
  };
  return { harness, lookUp };
}

describe("members' frames", () => {
  const memberFrame = Buffer.concat([
    macs,
    Buffer.from([ndnEthertype >> 8, ndnEthertype & 0xff]),
    payload,
  ]);

  test('reach the NPC with their port, and leave it without the header', () => {
    const { harness } = edgeWith({});
    expect(harness.send(3, memberFrame)).toEqual([
      { port: npcPort, frame: p4nfFrame({ kind: P4nfKind.Frame, from: 3, member: 7 }) },
    ]);
    expect(harness.send(npcPort, p4nfFrame({ kind: P4nfKind.Frame, to: 3 }))).toEqual([
      { port: 3, frame: memberFrame },
    ]);
  });

  test('a member cannot send P4NF', () => {
    const { harness } = edgeWith({ '/': 'b' });
    expect(harness.send(3, lookupFrame('/x'))).toEqual([]);
    expect(harness.drops()).toEqual({ ethertype_disabled: 1 });
  });

  test('one that is sent to a link is dropped at its other end', () => {
    const { harness } = edgeWith({});
    harness.addLink(31);
    const [{ frame }] = harness.send(npcPort, p4nfFrame({ kind: P4nfKind.Frame, to: 31 }));
    expect(frame[22]).toBe(Architecture.NDN);
    expect(harness.send(31, frame)).toEqual([]);
    expect(harness.drops()).toEqual({ ndn_unlabelled_frame: 1 });
  });
});

describe('P4NF between edges', () => {
  test.each([P4nfKind.Interest, P4nfKind.Data, P4nfKind.Nack, P4nfKind.Refusal])(
    'kind %i goes unchanged to the edge that it names',
    (kind) => {
      const { harness } = edgeWith({});
      for (const to of [1, 3]) {
        const frame = p4nfFrame({ kind, to, from: 1, matched: 2, edges: 3, member: 4, token: 5 });
        const outputs = harness.send(npcPort, frame);
        expect(outputs.map((output) => [harness.edgeAt(output.port), output.frame])).toEqual([
          [edges[to - 1], frame],
        ]);
      }
    },
  );

  test.each([
    ['ndn_unknown_edge', p4nfFrame({ kind: P4nfKind.Data, to: 9 })],
    ['ndn_malformed_p4nf', p4nfFrame({ kind: P4nfKind.Data, to: 2 }).subarray(0, p4nfBytes - 1)],
    ['ndn_malformed_p4nf', lookupFrame('/a').subarray(0, lookupBytes - 1)],
    ['ndn_malformed_p4nf', p4nfFrame({ kind: P4nfKind.NoRoute, to: 2 })],
    ['ndn_malformed_p4nf', p4nfFrame({ kind: P4nfKind.Frame, to: 510 })],
    ['egress_disabled', p4nfFrame({ kind: P4nfKind.Frame, to: 4 })],
  ])('is dropped as %s (case %#)', (reason, frame) => {
    const { harness } = edgeWith({});
    expect(harness.send(npcPort, frame)).toEqual([]);
    expect(harness.drops()).toEqual({ [reason]: 1 });
  });
});

describe('the CoFIB', () => {
  test('sends each edge of the set one Interest, its own included, less the name block', () => {
    const outputs = edgeWith({ '/br/ufu': 'abc' }).harness.send(npcPort, lookupFrame('/br/ufu/x'));
    expect(outputs.map(({ port }) => port).sort()).toEqual([480, 482, 483]);
    for (const { frame } of outputs) {
      expect(readP4nf(frame, 0, frame.length)).toEqual({
        kind: P4nfKind.Interest,
        matched: 2,
        edges: 3,
        to: 0,
        from: 1,
        member: 7,
        token: 99,
      });
      expect(frame.subarray(p4nfBytes)).toEqual(payload);
    }
  });

  test('finds the longest prefix, or the longest below a length', () => {
    const { lookUp } = edgeWith({
      '/': 'a',
      '/br': 'b',
      '/br/ufu/facom': 'bc',
      '/ufu/br': 'c',
      '/1/2/3/4/5/6/7/8': 'c',
    });
    expect(
      ['/br/ufu/facom/x', '/br/ufu', '/ufu/br', '/ufu', '/', '/1/2/3/4/5/6/7/8/9'].map((uri) =>
        lookUp(uri),
      ),
    ).toEqual(['3 at bc', '1 at b', '2 at c', '0 at a', '0 at a', '8 at c']);
    expect([4, 3, 2, 1].map((below) => lookUp('/br/ufu/facom', below))).toEqual([
      '3 at bc',
      '1 at b',
      '1 at b',
      '0 at a',
    ]);
  });

  test('tells typed components from generic ones', () => {
    const { lookUp } = edgeWith({ '/a/32=key': 'b', '/a/key': 'c' });
    expect(['/a/32=key', '/a/key', '/a/33=key'].map((uri) => lookUp(uri))).toEqual([
      '2 at b',
      '2 at c',
      'NoRoute to a',
    ]);
  });

  test('matches components of any length itself', () => {
    const [file, huge] = ['ubuntu-24.04.1-live-server-amd64.iso', 'x'.repeat(700)];
    const { lookUp } = edgeWith({ '/br': 'a', [`/br/${file}`]: 'b', [`/br/${huge}/z`]: 'c' });
    const asked = [`${file}/seg=1`, `${file}2`, file.slice(0, 31), `${huge}/z`, `${huge}x/z`];
    expect([...asked, huge + huge].map((rest) => lookUp(`/br/${rest}`))).toEqual([
      '2 at b',
      '1 at a',
      '1 at a',
      '3 at c',
      '1 at a',
      '1 at a',
    ]);
  });

  test('asks the plane only where a CFIB prefix might match', () => {
    const [long, other] = ['1/2/3/4/5/6/7', '1/2/3/4/5/6/8'];
    const [first, second] = collidingLabels;
    const { lookUp } = edgeWith({
      '/br': 'b',
      [`/br/ufu/${long}`]: 'c',
      [`/br/${first}`]: 'a',
      [`/br/${second}`]: 'c',
      [`/br/${second}/deep`]: 'b',
    });
    expect(lookUp(`/br/ufu/${long}/1`)).toBe('AskPlane to a');
    expect(lookUp(`/br/${second}/1`)).toBe('AskPlane to a');
    expect(lookUp(`/br/ufu/${long}/1`, 3)).toBe('1 at b');
    expect(lookUp(`/br/${second}/deep`)).toBe('3 at b');
    expect([`/br/usp/${other}`, '/br/ufu/short', '/br/eightxxx'].map((uri) => lookUp(uri))).toEqual(
      Array(3).fill('1 at b'),
    );
  });

  test('lets a crossed name through only if ten bits of its path agree', () => {
    const top = (label: string) =>
      extendPath(0, label.length, new ConvertedName().fromName(parseName(`/${label}`)).keys[0]) >>>
      22;
    const labels = Array.from({ length: 9000 }, (_, index) => String(1000 + index));
    const twin = labels.slice(1).find((label) => top(label) === top('1000'))!;
    const { lookUp } = edgeWith({ '/1000/b': 'b', [`/${twin}/c`]: 'c', '/1001/d': 'c' });
    expect([lookUp(`/${twin}/b`), lookUp('/1001/b')]).toEqual(['2 at b', 'NoRoute to a']);
  });

  test('takes the passes that `fixp ndn fib` counts, for each way through the stages', () => {
    const shapes = [1, 2, 3, 4].flatMap((count) =>
      Array.from({ length: 2 ** count }, (_, bits) =>
        Array.from({ length: count }, (_, at) => ((bits >> at) & 1 ? 3 : 9)),
      ),
    );
    const uris = shapes.map((lengths, index) =>
      lengths.map((length, at) => `/${`${index}${at}`.padStart(length, 'x')}`).join(''),
    );
    const { harness } = edgeWith(Object.fromEntries(uris.map((uri) => [uri, 'b'])));
    const traced = uris.map(
      (uri) =>
        harness.target.trace(lookupFrame(uri), npcPort).filter(({ kind }) => kind === 'recirculate')
          .length + 1,
    );
    const counted = shapes.map((lengths) => passesOf(builtPlacement, lengths));
    expect(traced).toEqual(counted);
  });
});
