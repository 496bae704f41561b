import fc from 'fast-check';
import { icmpFrame, neighbourMessage, udpFrame } from '@fixp/frames';
import { Architecture, tables, toLocalPorts } from '@fixp/pipeline';
import { parseMac } from '@fixp/util';
import { PipelineHarness } from './pipeline-harness.js';

const v6 = (number) => ({ mac: `00:00:00:00:00:0${number}`, address: `2001:db8::${number}` });
const v4 = (number) => ({ ...v6(number), address: `192.0.2.${number}` });
const table = (name) => tables[`FixpIngress.${name}`];

/** The entries that let ports 1 and 2 talk. The guard itself needs none. */
const entriesOf = {
  IP: (mac, next) => [
    table('ip.macs').entry({ match: { mac }, action: 'forward', params: { next } }),
  ],
  HYPERCUBE: (mac, next, port) => [
    table('hypercube.sources').entry({
      match: { port, mac },
      action: 'admit',
      params: { domain: 1 },
    }),
    table('hypercube.nodes').entry({ match: {}, priority: 1, action: 'arrive' }),
    table('hypercube.machines').entry({ match: { mac }, action: 'deliver', params: { next } }),
  ],
};

const [hopByHop, routing, fragment, authentication, options] = [0, 43, 44, 51, 60];
const uniformKinds = [hopByHop, routing, options, 135, 139, 140, 253, 254];

function extension(kind, units = 1, offset = 0) {
  const bytes = Buffer.alloc(8 * units);
  if (kind === fragment) {
    bytes.writeUInt16BE((offset << 3) | 1, 2);
  } else {
    bytes[1] = kind === authentication ? 2 * units - 2 : units - 1;
  }
  return { kind, bytes };
}

/** The same packet, with these headers before its payload. */
function behind(chain, frame, hopLimit = 255) {
  const headers = chain.map(({ bytes }, index) =>
    Buffer.concat([Buffer.of(chain[index + 1]?.kind ?? frame[20]), bytes.subarray(1)]),
  );
  const result = Buffer.concat([frame.subarray(0, 54), ...headers, frame.subarray(54)]);
  result.writeUInt16BE(result.length - 54, 18);
  result.set([chain[0].kind, hopLimit], 20);
  return result;
}

function chains(maxHeaders, maxUnits) {
  const sized = fc
    .tuple(fc.constantFrom(...uniformKinds, authentication), fc.integer({ min: 1, max: maxUnits }))
    .map(([kind, units]) => extension(kind, units));
  const header = fc.oneof(sized, sized, fc.constant(extension(fragment)));
  return fc.array(header, { minLength: 1, maxLength: maxHeaders, size: 'max' });
}

const icmp = (type, host = v6) => icmpFrame(host(1), host(2), type, Buffer.alloc(40));
const advertisement = neighbourMessage('advertisement', { ...v6(3), mac: v6(1).mac }, v6(2));
const discovery = fc.constantFrom(advertisement, ...[133, 134, 135, 137].map((type) => icmp(type)));
const datagram = udpFrame(v6(1), v6(2), Buffer.alloc(24, 136));
const ordinary = fc.constantFrom(datagram, icmp(128), icmp(2));
const seeded = { seed: 14, numRuns: 200 };

function withIpv4Options(frame, words) {
  const result = Buffer.concat([
    frame.subarray(0, 34),
    Buffer.alloc(4 * words, 1),
    frame.subarray(34),
  ]);
  result[14] += words;
  return result;
}

describe.each(['IP', 'HYPERCUBE'])('between %s ports', (architecture) => {
  let harness;
  beforeEach(() => {
    harness = new PipelineHarness();
    for (const port of [1, 2]) {
      const ethertypes = [0x0800, 0x86dd];
      harness.addMember({ port, architecture: Architecture[architecture], ethertypes });
      harness.install(entriesOf[architecture](parseMac(v6(port).mac), toLocalPorts([port]), port));
    }
  });

  const expectToPass = (frame) => expect(harness.send(1, frame)).toEqual([{ port: 2, frame }]);
  const expectNotToPass = (frame) => expect(harness.send(1, frame)).toEqual([]);

  test('no chain of headers gets discovery through', () => {
    const anyChain = fc.oneof(chains(4, 4), chains(20, 1), chains(3, 128));
    fc.assert(
      fc.property(anyChain, discovery, (chain, frame) => expectNotToPass(behind(chain, frame))),
      seeded,
    );
    expect(Object.keys(harness.drops())).toEqual([
      'hidden_neighbour_message',
      'unreadable_header_chain',
    ]);
  });

  test('nor does a first fragment that ends early, whatever its padding says', () => {
    const whole = behind(
      [extension(fragment), extension(options, 2), extension(options)],
      icmp(128),
    );
    const ends = [8, 16, 24, 32];
    for (const payloadBytes of ends) {
      const padded = Buffer.from(whole);
      padded.writeUInt16BE(payloadBytes, 18);
      expectNotToPass(padded);
      expectNotToPass(padded.subarray(0, 54 + payloadBytes));
    }
    expect(harness.drops()).toEqual({ unreadable_header_chain: 2 * ends.length });
    expectToPass(whole);
  });

  test('other packets pass unchanged behind 128 bytes of headers', () => {
    const chain = fc.oneof(chains(4, 4), chains(16, 1), chains(1, 16));
    fc.assert(
      fc.property(chain, ordinary, (headers, frame) => expectToPass(behind(headers, frame))),
      seeded,
    );
  });

  test('and behind any chain at all, with a hop limit that discovery cannot have', () => {
    fc.assert(
      fc.property(chains(8, 100), ordinary, fc.nat(254), (headers, frame, hopLimit) =>
        expectToPass(behind(headers, frame, hopLimit)),
      ),
      seeded,
    );
  });

  test('a last header of any length passes, as does a later fragment that looks like discovery', () => {
    expectToPass(behind([extension(hopByHop), extension(routing, 256)], datagram));
    expectToPass(behind([extension(fragment, 1, 1)], advertisement));
  });

  test('router discovery and redirects are dropped, in both versions of IP', () => {
    const ipv4 = [0, 1, 5, 10].flatMap((words) =>
      [5, 9].map((type) => withIpv4Options(icmp(type, v4), words)),
    );
    const frames = [...ipv4, ...[133, 134, 137].map((type) => icmp(type))];
    frames.forEach(expectNotToPass);
    expect(harness.drops()).toEqual({ router_discovery: frames.length });
  });

  test('the rest of ICMP passes, as does a later fragment that looks like a redirect', () => {
    [0, 3, 8, 11, 134].forEach((type) => expectToPass(withIpv4Options(icmp(type, v4), 2)));
    [1, 2, 5, 9, 128, 129].forEach((type) => expectToPass(icmp(type)));
    const later = icmp(5, v4);
    later.writeUInt16BE(1, 20);
    expectToPass(later);
  });
});
