import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { matchesOutput } from './output.js';
import type { Shell } from './shell.js';
import { parseSteps } from './steps.js';

export interface PageRun {
  shell: Shell;
  /** Where the reader would be. */
  folder: string;
  /** Where each command's output is kept. */
  logs: string;
  timeoutMs: number;
}

/** A command that ends in `&`, and all that the page has shown of its output so far. */
interface Job {
  log: string;
  shown: string[];
}

/** Does what a page says, in order, and throws at the first step that goes otherwise. */
export async function runPage(page: string, run: PageRun): Promise<void> {
  let job: Job | undefined;
  for (const step of parseSteps(readFileSync(page, 'utf8'))) {
    const report = (text: string): void => console.log(`${page}:${step.line}: ${text}`);
    if (step.kind === 'notRun') {
      report(`NOT RUN: ${step.reason}`);
    } else if (step.needsRoot && !hasRoot()) {
      report('NOT RUN: it needs root');
    } else if (step.kind === 'file') {
      report(`saving ${step.path}`);
      mkdirSync(dirname(join(run.folder, step.path)), { recursive: true });
      writeFileSync(join(run.folder, step.path), step.text);
    } else if (step.kind === 'command') {
      report(`$ ${step.command}`);
      const log = join(run.logs, `${step.line}.log`);
      const status = await run.shell.run(step.command, log, run.timeoutMs).catch(String);
      if (status !== Number(/# exits with (\d+)$/.exec(step.command)?.[1] ?? 0)) {
        throw new Error(`It ended with ${status}, and printed:\n${printed(log)}`);
      }
      const isJob = /&( +#.*)?$/.test(step.command);
      job = isJob ? { log, shown: step.output } : job;
      await expectOutput(step.output, log, isJob ? run.timeoutMs : 0);
    } else if (job) {
      report('more output of the last job');
      job.shown.push(...step.output);
      await expectOutput(job.shown, job.log, run.timeoutMs);
    } else {
      throw new Error(`Line ${step.line} shows output, but no command comes before it.`);
    }
  }
}

async function expectOutput(shown: string[], log: string, waitMs: number): Promise<void> {
  const deadline = Date.now() + waitMs;
  while (!matchesOutput(shown, printed(log))) {
    if (Date.now() >= deadline) {
      throw new Error(`The page shows:\n${shown.join('\n')}\n\nIt printed:\n${printed(log)}`);
    }
    await setTimeout(50);
  }
}

/** Leaves out the shell's own notices of jobs that have ended. */
function printed(log: string): string {
  return readFileSync(log, 'utf8').replaceAll(/^\[\d+\][+-]? +(Done|Exit|Terminated).*\n/gm, '');
}

function hasRoot(): boolean {
  return process.getuid?.() === 0 || spawnSync('sudo', ['-n', 'true']).status === 0;
}
