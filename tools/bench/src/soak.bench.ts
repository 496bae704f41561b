// Whether every process's memory stays flat under traffic, route churn and junk frames.
// SOAK_MINUTES sets the length, and SOAK_SAMPLES names a file for every sample, as JSON.
// SOAK_LEAK names an app in which to plant a leak, and the run must then fail.
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { cpuMicros } from '@fixp/bench-kit';
import {
  SeededRandom,
  FaultHarness,
  installRoutes,
  junkFrame,
  startTraffic,
  WriteStream,
} from '@fixp/fault-harness';
import { getOrCreate, packagePath } from '@fixp/util';
import { leakOptions } from './soak/leak.js';
import { type Memory, memoryOf, nodeOptions } from './soak/memory.js';

const minutes = Number(process.env.SOAK_MINUTES ?? 15);
const samplesPerThird = 10;
const allowedMebibytes = { heap: 1, resident: 8 };
const leakingApp = process.env.SOAK_LEAK;
/** In each third of the run. */
const leakedMebibytes = 3 * allowedMebibytes.heap;
const frameIntervalMs = 100;
const writeIntervalMs = 1000;
const junk = { frames: 10, intervalMs: 100 };

if (!(minutes > 0)) {
  throw new Error(`SOAK_MINUTES is "${process.env.SOAK_MINUTES}"; give a number above 0`);
}

if (leakingApp && !existsSync(packagePath('dist', `${leakingApp}.js`))) {
  throw new Error(`SOAK_LEAK is "${leakingApp}"; give an app, such as fabric or xia`);
}

const samples = new Map<string, Memory[]>();
const failures: string[] = [];

async function soak(harness: FaultHarness): Promise<void> {
  await installRoutes(harness);
  const writes = await WriteStream.open(harness, 'soak', writeIntervalMs);
  const random = new SeededRandom('soak');
  const counts = { frames: 0, junk: 0 };
  const sendJunk = async (): Promise<void> => {
    const { port, frame } = junkFrame(random);
    (await harness.exchange.member(port)).send(frame);
    counts.junk++;
  };
  const cpuSeconds = (): number =>
    harness.processes.reduce((sum, { pid }) => sum + (pid ? cpuMicros(pid) : 0), 0) / 1e6;
  const [startedAt, cpuBefore] = [Date.now(), cpuSeconds()];
  const junkTimer = setInterval(
    () => Array.from({ length: junk.frames }, sendJunk),
    junk.intervalMs,
  ).unref();
  writes.resume();
  for (let taken = 1; taken <= 3 * samplesPerThird; taken++) {
    const stopTraffic = await startTraffic(harness, frameIntervalMs);
    const dueAt = startedAt + (taken * minutes * 60_000) / (3 * samplesPerThird);
    await delay(Math.max(0, dueAt - Date.now()));
    for (const member of harness.processes) {
      getOrCreate(samples, member.name, () => []).push(await memoryOf(member));
    }
    for (const [name, { sent, lost, duplicated }] of Object.entries(await stopTraffic())) {
      counts.frames += sent;
      if (lost + duplicated > 0) {
        failures.push(`${name} lost ${lost} frames and doubled ${duplicated}, by sample ${taken}`);
      }
    }
    if (process.env.SOAK_SAMPLES) {
      writeFileSync(process.env.SOAK_SAMPLES, JSON.stringify(Object.fromEntries(samples)));
    }
  }
  clearInterval(junkTimer);
  await writes.pause();
  failures.push(...(await writes.discrepancies()));
  for (const { name, restarts } of harness.processes.filter((member) => member.restarts > 0)) {
    failures.push(`${name} restarted ${restarts} times`);
  }
  const seconds = (Date.now() - startedAt) / 1000;
  console.log(
    `${(seconds / 60).toFixed(1)} minutes: ${counts.frames} numbered frames, ${counts.junk} junk frames ` +
      `and ${writes.acknowledged} writes, on ${((cpuSeconds() - cpuBefore) / seconds).toFixed(2)} of a core`,
  );
}

function judge(name: string, series: Memory[], kind: keyof Memory): string {
  const values = series.flatMap((sample) => sample[kind] ?? []);
  if (values.length === 0) {
    return '';
  }
  const [middle, last] = [1, 2].map((third) => {
    const part = values.slice(third * samplesPerThird, (third + 1) * samplesPerThird);
    // Resident memory is a sawtooth, whose teeth would move a median.
    return part.sort((first, second) => second - first)[kind === 'heap' ? samplesPerThird / 2 : 0];
  });
  if (!(last - middle <= allowedMebibytes[kind])) {
    failures.push(`The ${kind} memory of ${name} grew by ${(last - middle).toFixed(1)} MiB`);
  }
  return `${kind} ${middle.toFixed(1)} to ${last.toFixed(1)} MiB`.padEnd(30);
}

console.log(
  `Flat means that from the middle third of the run to the last, the median of a process's live heap ` +
    `and buffers after a collection grows by at most ${allowedMebibytes.heap} MiB, and the peak of its ` +
    `private resident memory by at most ${allowedMebibytes.resident} MiB. The first third is warm-up.`,
);
const leak = leakingApp ? leakOptions(leakingApp, leakedMebibytes / ((minutes * 60) / 3)) : '';
if (leak) {
  console.log(
    `Planted: ${leakingApp} leaks ${leakedMebibytes} MiB in each third, so this run must fail.`,
  );
}
// A content store grows until it is full, which at the default size would take days here.
const harness = await FaultHarness.start({
  env: { NODE_OPTIONS: `${nodeOptions} ${leak}`, FIXP_NPC_STORE_MIB: '1' },
});
await soak(harness).finally(() => harness.stop());
for (const [name, series] of samples) {
  console.log(name.padEnd(12), judge(name, series, 'resident'), judge(name, series, 'heap'));
}
console.log(failures.length > 0 ? `FAILED:\n  ${failures.join('\n  ')}` : 'Every process is flat');
if (failures.length > 0) {
  process.exitCode = 1;
}
