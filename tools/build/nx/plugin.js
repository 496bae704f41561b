// Gives each project the targets that its files call for, so that a project.json needs only a name
// and tags. nx.json says which targets are cached, and what they wait for.
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const step = (name, rest) => ({
  executor: './tools/build/nx:step',
  options: { step: name },
  ...rest,
});

function targetsOf(root, has) {
  const app = basename(root);
  const targets = {};
  if (has('src')) {
    targets.lint = step('lint');
    targets.typecheck = step('typecheck');
    targets.test = {
      command: `npm run jest -- --passWithNoTests ${root}/ --selectProjects unit e2e data system`,
    };
  }
  if (has('prisma/schema.prisma')) {
    targets.generate = step('prisma', {
      inputs: ['{projectRoot}/prisma/**/*', 'toolchain'],
      outputs: ['{projectRoot}/src/gen/prisma', `{workspaceRoot}/dist/assets/migrations/${app}`],
    });
  }
  if (root.startsWith('apps/') && has('src/main.ts')) {
    targets.build = step('bundle', {
      inputs: ['production', '^production', 'toolchain'],
      outputs: [`{workspaceRoot}/dist/${app}.js`],
    });
    if (app !== 'cli') {
      targets.serve = { command: `node tools/build/serve.js ${app}` };
      targets.image = {
        command: `docker build -f deploy/Dockerfile --target service --build-arg APP=${app} -t fixp-${app} .`,
      };
    }
  }
  return targets;
}

export const createNodes = [
  '**/project.json',
  (files, _options, { workspaceRoot }) =>
    files.map((file) => {
      const root = dirname(file);
      const project = {
        projectType: /^(apps|tools|examples)\//.test(root) ? 'application' : 'library',
        targets: targetsOf(root, (path) => existsSync(join(workspaceRoot, root, path))),
      };
      return [file, { projects: { [root]: project } }];
    }),
];
