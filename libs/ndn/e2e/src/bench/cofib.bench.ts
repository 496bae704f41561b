// CoFIB lookups through the compiled pipeline, without I/O, beside a hand-written loop over the same
// frames and entries. PREFIXES sets the size of the table.
import { cpuSeconds, median, rounded } from '@fixp/bench-kit';
import {
  builtPlacement,
  Cofib,
  CofibEntries,
  edgeSetOf,
  seededRandom,
  syntheticPrefixes,
} from '@fixp/ndn/cofib';
import {
  componentCount,
  lookupBytes,
  nameBytes,
  npcPort,
  p4nfEthertype,
  P4nfKind,
  parseName,
  writeLookup,
} from '@fixp/ndn/p4nf';
import { Architecture, toLocalPorts } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { HandWrittenCofib } from './cofib/hand-written.js';

const prefixCount = Number(process.env.PREFIXES ?? 1_000_000);
const frameCount = 1_000_000;
const frameBytes = 112;
const rounds = 5;
/** Stands for the link to the other edge. */
const link = 31;

const bench = new PipelineHarness();
bench.addMember({
  port: npcPort,
  member: 0,
  architecture: Architecture.NDN,
  ethertypes: [p4nfEthertype],
});
bench.addLink(link);
const entries = new CofibEntries();
const handWritten = new HandWrittenCofib();
const cofibs = [entries, handWritten].map((tables) => new Cofib(builtPlacement, tables));
const prefixes = [...syntheticPrefixes(prefixCount, 1)];
const edges = edgeSetOf(['other']);
for (const prefix of prefixes) {
  cofibs.forEach((cofib) => cofib.change(prefix, undefined, edges));
}
// Nothing is removed, so the pipeline needs only the entries as they are at the end.
bench.install(
  entries.take().set.map((entry) => ({ ...entry, next: entry.next && toLocalPorts([link]) })),
);

// Each frame asks for a segment under a prefix picked at random, so that the caches help little.
const random = seededRandom(2);
const frames = Buffer.alloc(frameCount * frameBytes);
const suffix = parseName('/video/v=1/seg=7');
let expected = 0;
for (let offset = 0; offset < frames.length; offset += frameBytes) {
  const prefix = prefixes[Math.floor(random() * prefixes.length)];
  const name = nameBytes(prefix + suffix);
  writeLookup(frames, offset, { from: 1, member: 1, token: offset }, name, 0, name.length);
  name.copy(frames, offset + lookupBytes, 0, frameBytes - lookupBytes);
  expected += cofibs[0].isOnSwitch(prefix) ? componentCount(prefix) : 0;
}

/** The components matched by all the frames together. */
function throughPipeline(): number {
  let matched = 0;
  const emit = (port: number, buffer: Uint8Array, offset: number): void => {
    // On a link, P4NF follows the Ethernet and fabric headers.
    matched += port === link && buffer[offset + 26] === P4nfKind.Interest ? buffer[offset + 27] : 0;
  };
  for (let offset = 0; offset < frames.length; offset += frameBytes) {
    bench.target.process(frames, offset, frameBytes, npcPort, emit);
  }
  return matched;
}

function throughLoop(): number {
  let matched = 0;
  for (let offset = 0; offset < frames.length; offset += frameBytes) {
    matched += handWritten.match(frames, offset);
  }
  return matched;
}

/** Lookups in a second of this process's CPU time. */
function rateOf(run: () => number): number {
  let matched = 0;
  const seconds = cpuSeconds(() => (matched = run()));
  // A false match is longer than the true one, and a few in a million is what ten bits allow.
  if (matched < expected || matched > expected + frameCount / 100) {
    throw new Error(`${run.name} matched ${matched} components instead of ${expected}`);
  }
  return frameCount / seconds;
}

globalThis.gc?.();
const rates = Array.from({ length: rounds }, () => [rateOf(throughPipeline), rateOf(throughLoop)]);
const [pipeline, loop] = [0, 1].map((column) => median(rates.map((row) => row[column])));
console.log(
  `${rounded(prefixCount)} prefixes, ${rounded(cofibs[0].cfibSize)} of them in the CFIB; median of ${rounds} rounds`,
);
console.log(`Compiled pipeline  ${rounded(pipeline)} lookups/s`);
console.log(`Hand-written loop  ${rounded(loop)} lookups/s`);
console.log(`Pipeline / loop    ${(pipeline / loop).toFixed(2)}`);
