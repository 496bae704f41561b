import { runTypeScript } from '../run-typescript.js';

async function run(tasks, context) {
  process.chdir(context.root);
  const { runSteps } = await runTypeScript('tools/build/src/steps.ts');
  const { projects } = context.projectsConfigurations;
  return runSteps(tasks.map((task) => ({ ...task, project: projects[task.project] })));
}

/** Nx shows a task's output only if its result is yielded. */
export async function* runBatch({ tasks }, options, _overrides, context) {
  const wanted = Object.values(tasks).map(({ id, target: { project } }) => {
    return { id, project, step: options[id].step };
  });
  for (const [task, result] of Object.entries(await run(wanted, context))) {
    yield { task, result };
  }
}

export async function runOne({ step }, context) {
  const { only } = await run([{ id: 'only', project: context.projectName, step }], context);
  console.error(only.terminalOutput);
  return only;
}
