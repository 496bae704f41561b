// NDN-ADAP, FST and UDP/IP between two leaves of a star of five switches, as in section 4.2 of the
// NDN-ADAP paper. FIXP_BENCH_ROUNDS is how often each takes its turn.
import { median } from '@fixp/bench-kit';
import { RunningStar } from './adap/running-star.js';
import { PipelineStar } from './adap/pipeline-star.js';
import { type Carrier, carriers, type Sample } from './adap/star.js';

const rounds = Number(process.env.FIXP_BENCH_ROUNDS ?? 9);

interface Figures {
  delay: number;
  jitter: number;
  rate: number;
}

const mean = (values: number[]): number => values.reduce((sum, one) => sum + one) / values.length;

/** Jitter is the mean difference between one packet's delay and the next's. */
function figuresOf(samples: Sample[]): Figures {
  const changes = ({ delays }: Sample): number[] =>
    delays.slice(1).map((delay, index) => Math.abs(delay - delays[index]));
  return {
    delay: median(samples.map(({ delays }) => mean(delays))),
    jitter: median(samples.map((sample) => mean(changes(sample)))),
    rate: median(samples.map(({ rate }) => rate)),
  };
}

/** They take turns, so that noise affects them all alike. The first round only warms up. */
async function compare(
  title: string,
  measure: (carrier: Carrier) => Sample | Promise<Sample>,
): Promise<void> {
  const samples: Sample[][] = carriers.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [index, carrier] of carriers.entries()) {
      samples[index].push(await measure(carrier));
    }
  }
  const figures = samples.map((list) => figuresOf(list.slice(1)));
  console.log(`\n${title}`);
  const rows = figures.map(({ delay, jitter, rate }, index) => [
    carriers[index],
    {
      'mean delay µs': Number(delay.toFixed(2)),
      'jitter µs': Number(jitter.toFixed(2)),
      'packets/s': Math.round(rate),
    },
  ]);
  console.table(Object.fromEntries(rows));
  const [adap, ...others] = figures;
  others.forEach((other, index) => {
    const changes = (['delay', 'jitter', 'rate'] as const).map((key) => {
      const percent = 100 * (adap[key] / other[key] - 1);
      return `${key} ${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;
    });
    console.log(`ADAP against ${carriers[index + 1]}: ${changes.join(', ')}`);
  });
}

console.log('The paper, ADAP against UDP/IP on BMv2: delay -8%, jitter -21%, rate +3.6%');
const pipelines = new PipelineStar();
for (const bytes of [100, 1200]) {
  await compare(
    `The pipelines alone, Data with ${bytes} bytes of content, rate per second of CPU time`,
    (carrier) => pipelines.measure(carrier, bytes),
  );
}
await using running = await RunningStar.start();
await compare(
  'Member to member over VXLAN, Interests and their Data, with two NPCs in the path of ADAP and FST',
  (carrier) => running.measure(carrier),
);
