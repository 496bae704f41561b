import { runTypeScript } from './run-typescript.js';

export async function runBatch({ tasks }, options, _overrides, context) {
  process.chdir(context.root);
  const { runSteps } = await runTypeScript('tools/build/src/steps.ts');
  return runSteps(
    Object.values(tasks).map(({ id, target: { project: name } }) => {
      const { root } = context.projectsConfigurations.projects[name];
      return { id, step: options[id].step, project: { name, root } };
    }),
  );
}

export async function runOne(options, context) {
  const tasks = { only: { id: 'only', target: { project: context.projectName } } };
  const { only } = await runBatch({ tasks }, { only: options }, {}, context);
  console.error(only.terminalOutput);
  return only;
}
