import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { formatFiles, generateFiles, type GeneratorCallback, logger, type Tree } from '@nx/devkit';
import { insertAbove, replaceIn, textOf } from './edits.js';
import { type PlaneFacts, planeFacts, type PlaneOptions } from './plane-facts.js';

/** Adds a plane that forwards as it stands, for its team to reshape. */
export async function generatePlane(tree: Tree, options: PlaneOptions): Promise<GeneratorCallback> {
  const facts = planeFacts(tree, options);
  generateFiles(tree, join(tree.root, 'tools/generators/templates'), '.', facts);
  joinPipeline(tree, facts);
  joinDeployment(tree, facts);
  const { name, ethertype } = facts;
  insertAbove(tree, 'libs/shared/model/src/ethertypes.ts', '// Further architectures', [
    `[${ethertype}, '${name}'],`,
  ]);
  const owned = [`/apps/${name}/`, `/libs/${name}/`, `/p4/${name}/`, `${name}.*`];
  const owners = owned.map((path) => `${path} @fixp/${name}\n`).join('');
  tree.write('.github/CODEOWNERS', `${textOf(tree, '.github/CODEOWNERS')}\n${owners}`);
  await formatFiles(tree);
  return () => {
    execFileSync('npm', ['run', '--silent', 'api:reference'], { cwd: tree.root, stdio: 'inherit' });
    logger.info(
      `\nThe plane is built. See it forward: npm run jest -- apps/${name}/ libs/${name}/`,
    );
  };
}

function joinPipeline(
  tree: Tree,
  { name, Name, NAME, title, architecture, dropCode }: PlaneFacts,
): void {
  const additions = {
    modules: [`#include "${name}/${name}.p4"`],
    headers: [`${name}_t ${name};`],
    ethertypes: [`ETHERTYPE_${NAME}: parse_${name};`],
    states: [
      '',
      `state parse_${name} {`,
      `    packet.extract(hdr.${name});`,
      '    transition accept;',
      '}',
    ],
    'ingress controls': [`${Name}Ingress() ${name};`],
    ingress: [
      `if (meta.frame.architecture == Architecture_t.${NAME}) {`,
      `    ${name}.apply(hdr.${name}, meta.frame);`,
      '}',
    ],
    deparser: [`packet.emit(hdr.${name});`],
  };
  for (const [place, lines] of Object.entries(additions)) {
    insertAbove(tree, 'p4/fixp.p4', `// Architectures: ${place}`, lines);
  }
  const endOfEnum = /\n}\n$/;
  replaceIn(tree, 'p4/common/architectures.p4', endOfEnum, `,\n    ${NAME} = ${architecture}\n}\n`);
  const reason = `    // The ${title} header is cut short.\n    ${NAME}_TRUNCATED = ${dropCode}`;
  replaceIn(tree, 'p4/common/drop_reasons.p4', endOfEnum, `,\n\n${reason}\n}\n`);
}

function joinDeployment(tree: Tree, { name, NAME }: PlaneFacts): void {
  replaceIn(tree, 'deploy/helm/fixp/values.yaml', /^planes:\n(?: .*\n)*/m, `$&  ${name}: {}\n`);
  insertAbove(tree, 'deploy/compose.yaml', /^ {2}ip:$/, [
    `${name}:`,
    '  <<: *service',
    `  command: [node, dist/${name}.js]`,
    '  environment:',
    '    <<: *settings',
    `    NATS_USER: ${name}`,
    `    NATS_PASSWORD: \${NATS_PASSWORD_${NAME}:?}`,
    `    PGUSER: fixp_${name}`,
    `    PGPASSWORD: \${DATABASE_PASSWORD_${NAME}:?}`,
    '',
  ]);
}
