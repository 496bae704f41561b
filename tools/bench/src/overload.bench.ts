// Whether light, numbered traffic loses a frame while every core is overloaded and nothing fails.
// FIXP_BENCH_SECONDS sets how long, and FIXP_BENCH_LOAD the busy processes for each core.
import { spawn } from 'node:child_process';
import { availableParallelism, loadavg } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { FaultHarness, installRoutes, startTraffic } from '@fixp/fault-harness';

const seconds = Number(process.env.FIXP_BENCH_SECONDS ?? 600);
const busyProcesses = Number(process.env.FIXP_BENCH_LOAD ?? 4) * availableParallelism();
const frameIntervalMs = 20;
/** It ends by itself too, in case this process is killed. */
const busyLoop = `for (const end = Date.now() + ${1000 * seconds}; Date.now() < end; );`;

// Its two switch processes are joined by VXLAN links, so each can seem down to the other.
const harness = await FaultHarness.start();
try {
  await installRoutes(harness);
  const stopTraffic = await startTraffic(harness, frameIntervalMs);
  const load = Array.from({ length: busyProcesses }, () =>
    spawn(process.execPath, ['--eval', busyLoop], { stdio: 'ignore' }),
  );
  await delay(1000 * seconds);
  const [average] = loadavg();
  load.forEach((child) => child.kill());
  console.log(`${seconds} s with ${busyProcesses} busy processes; load average ${average}`);
  for (const [architecture, report] of Object.entries(await stopTraffic())) {
    const { sent, lost, duplicated, longestGapMs } = report;
    console.log(
      `  ${architecture}: ${lost} of ${sent} lost, ${duplicated} duplicates, ` +
        `longest gap ${Math.round(longestGapMs)} ms`,
    );
    if (lost + duplicated > 0) {
      process.exitCode = 1;
    }
  }
  const verdicts = harness.exchange.process('fabric').logTail(1000);
  const wrong = verdicts.filter((line) => /A link is (down|bad)/.test(line));
  console.log(`The fabric took a link for down or bad ${wrong.length} times`);
} finally {
  await harness.stop();
}
