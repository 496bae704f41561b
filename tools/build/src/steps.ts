import { messageOf } from '@fixp/util';
import { buildConsole } from './build-console.js';
import { bundleApps } from './bundle.js';
import { lint, typecheck } from './checks.js';
import type { Project } from './files.js';
import { generateApi } from './generate-api.js';
import { generateChartAccess } from './generate-chart.js';
import { generatePipeline } from './generate-pipeline.js';
import { extractQueryCompiler, generatePrismaClients } from './generate-prisma.js';
import { listCommands, listDemos, listManifests } from './generate-registries.js';

interface Task {
  id: string;
  step: string;
  project: Project;
}

interface Result {
  success: boolean;
  status?: 'skipped';
  terminalOutput: string;
}

/** Takes every project that needs the step, so that they can share work. Gives a promise for each. */
type Step = (projects: Project[]) => Promise<void>[];

/** The steps of one stage run side by side, and may read what earlier stages wrote. */
const stages: Record<string, Step>[] = [
  {
    api: each(generateApi),
    prisma: together(generatePrismaClients),
    console: each(buildConsole),
    pipeline: each(generatePipeline),
    'query-compiler': each(extractQueryCompiler),
    manifests: each(listManifests),
    commands: each(listCommands),
    demos: each(listDemos),
  },
  { bundle: bundleApps, chart: each(generateChartAccess) },
  { lint, typecheck },
];

function each(work: (project: Project) => void | Promise<void>): Step {
  return (projects) => projects.map(async (project) => work(project));
}

function together(work: (projects: Project[]) => Promise<void>): Step {
  return (projects) => Array<Promise<void>>(projects.length).fill(work(projects));
}

/** Runs the tasks that Nx did not find in its cache. A failure ends the run after its stage. */
export async function runSteps(tasks: Task[]): Promise<Record<string, Result>> {
  const results: Record<string, Result> = {};
  for (const { id, step } of tasks) {
    if (!stages.some((stage) => step in stage)) {
      throw new Error(`${id} names the step "${step}", which tools/build/src/steps.ts lacks`);
    }
    results[id] = { success: false, status: 'skipped', terminalOutput: '' };
  }
  const errors = new Set<unknown>();
  for (const stage of stages) {
    const running = Object.entries(stage).flatMap(([name, step]) => {
      const own = tasks.filter((task) => task.step === name);
      const outcomes = own.length > 0 ? step(own.map(({ project }) => project)) : [];
      return own.map(async ({ id }, index) => {
        try {
          await outcomes[index];
          results[id] = { success: true, terminalOutput: '' };
        } catch (error) {
          // Projects that shared the work share its error, which is shown once.
          const terminalOutput = errors.has(error) ? '' : `${messageOf(error)}\n`;
          results[id] = { success: false, terminalOutput };
          errors.add(error);
        }
      });
    });
    await Promise.all(running);
    if (errors.size > 0) {
      break;
    }
  }
  return results;
}
