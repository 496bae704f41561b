// What all the processes of an exchange use at rest, NATS and PostgreSQL's postmaster included.
import { setTimeout as delay } from 'node:timers/promises';
import { cpuMicros } from '@fixp/bench-kit';
import { demoFile } from '@fixp/demo';
import { startExchange } from '@fixp/exchange-harness';
import { exampleFile, freePorts } from '@fixp/test-kit';

/** V8 goes on compiling for a while after start-up. */
const warmUpMs = 15_000;
const measuredMs = 10_000;

const files = {
  'ip-xia.yaml': exampleFile('ip-xia.yaml'),
  'The demo': await demoFile(async () => (await freePorts(1))[0]),
};

for (const [title, file] of Object.entries(files)) {
  await using exchange = await startExchange(file);
  const { processes } = exchange.supervisor;
  const used = (): number[] => processes.map(({ pid }) => cpuMicros(pid ?? 0));
  await delay(warmUpMs);
  const before = used();
  await delay(measuredMs);
  const percents = used().map((micros, index) => (micros - before[index]) / (10 * measuredMs));
  const total = percents.reduce((sum, percent) => sum + percent);
  const shares = processes.map(({ name }, index) => `${name} ${percents[index].toFixed(1)}`);
  console.log(`${title}: ${total.toFixed(1)}% of one core (${shares.join(', ')})`);
}
