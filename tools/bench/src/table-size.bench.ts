// The packet rate with ten times the members, routes or workspaces: the pipeline alone, with frames
// spread over the whole table. For NDN, run the cofib benchmark with PREFIXES at both sizes.
import { createHash } from 'node:crypto';
import { medianRates, millions } from '@fixp/bench-kit';
import { ethernetFrame } from '@fixp/frames';
import { Architecture, type Entry, tables, toPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { formatMac } from '@fixp/util';
import { encodeXid, encodeXip, parseAddress, parseXid } from '@fixp/xia/xip';

const frameCount = 500_000;
const slotBytes = 64;
const source = '02:00:00:00:00:01';
const next = toPorts(['s/2']);

interface Load {
  what: string;
  largest: number;
  architecture: Architecture;
  ethertype: number;
  shared?: Entry[];
  /** The entries for one destination, made from 20 random bytes, and a frame for it. */
  destination(id: Buffer): { entries: Entry[]; mac?: Buffer; payload?: Buffer };
}

const unicastMac = (id: Buffer): Buffer => Buffer.concat([Buffer.of(2), id], 6);

const loads: Load[] = [
  {
    what: 'IP members',
    largest: 1000,
    architecture: Architecture.IP,
    ethertype: 0x0800,
    destination: (id) => {
      const mac = unicastMac(id);
      return {
        mac,
        entries: [
          tables['FixpIngress.ip.macs'].entry({
            match: { mac },
            action: 'forward',
            params: { next },
          }),
        ],
      };
    },
  },
  {
    what: 'ETArch workspaces',
    largest: 10_000,
    architecture: Architecture.ETARCH,
    ethertype: 0x0880,
    destination: (id) => {
      const workspace = unicastMac(id);
      const entries = [
        tables['FixpIngress.etarch.workspaces'].entry({
          match: { workspace },
          action: 'forward',
          params: { next },
        }),
        tables['FixpIngress.etarch.senders'].entry({
          match: { port: 1, workspace },
          action: 'allow',
        }),
      ];
      return { mac: workspace, entries };
    },
  },
  {
    what: 'XIA routes',
    largest: 100_000,
    architecture: Architecture.XIA,
    ethertype: 0xc0de,
    shared: [
      tables['FixpIngress.xia.ports'].entry({
        match: { port: 1 },
        action: 'standard_dialect',
        params: { mac: 0 },
      }),
      tables['FixpIngress.xia.first_edge.nearest'].entry({
        match: { origins: 1 },
        action: 'forward',
        params: { next, mac: 0 },
      }),
    ],
    destination: (id) => {
      const text = `AD:${id.toString('hex')}`;
      const entry = tables['FixpIngress.xia.first_edge.routes'].entry({
        match: { xid: encodeXid(parseXid(text)) },
        action: 'offered_by',
        params: { ports: 1, ports_and_cache: 1 },
      });
      return {
        entries: [entry],
        payload: encodeXip({ destination: parseAddress(text), payload: Buffer.of() }),
      };
    },
  },
];

function loopOver(
  { architecture, ethertype, shared = [], destination }: Load,
  size: number,
): (count: number) => void {
  const bench = new PipelineHarness();
  [1, 2].forEach((port) => bench.addMember({ port, architecture, ethertypes: [ethertype] }));
  bench.install(shared);
  const ring = Buffer.alloc(size * slotBytes);
  for (let slot = 0; slot < size; slot++) {
    const {
      entries,
      mac = Buffer.alloc(6, 0xff),
      payload = Buffer.of(),
    } = destination(createHash('sha1').update(String(slot)).digest());
    bench.install(entries);
    ring.set(ethernetFrame(formatMac(mac), source, ethertype, payload), slot * slotBytes);
  }
  return (count) => {
    let delivered = 0;
    const emit = (port: number): void => void (delivered += Number(port === 2));
    for (let index = 0; index < count; index++) {
      bench.target.process(ring, (index % size) * slotBytes, slotBytes, 1, emit);
    }
    if (delivered !== count) {
      throw new Error(`Only ${delivered} of ${count} frames were delivered`);
    }
  };
}

for (const load of loads) {
  const { what, largest } = load;
  const [small, large] = medianRates(
    [loopOver(load, largest / 10), loopOver(load, largest)],
    frameCount,
  );
  console.log(
    `${what}: ${millions(small)} frames per CPU second with ${largest / 10}, ${millions(large)} with ${largest}: ` +
      `${(large / small).toFixed(2)} of the rate`,
  );
}
