import { existsSync, readdirSync, rmSync } from 'node:fs';
import { ScratchWorkspace } from './scratch-workspace.test-support.js';

const workspace = new ScratchWorkspace();
const codec = 'libs/xia/xip/src/index.ts';
const p4 = 'p4/xia/xia.p4';
const proto = 'proto/fixp/v1/xia.proto';

afterEach(() => workspace.revert());
afterAll(() => workspace.remove());

describe('the graph', () => {
  const affectedBy = async (file) =>
    JSON.parse(await workspace.run(`show projects --affected --files=${file} --json`));

  test("XIA's codec affects XIA and what gathers every plane, but no other plane", async () => {
    const affected = await affectedBy(codec);
    expect(affected).toEqual(expect.arrayContaining(['xia', 'xia-e2e', 'exchange', 'cli']));
    const otherPlanes = ['etarch', 'ndn', 'npc', 'ip', 'hypercube', 'guest'];
    expect(affected.filter((name) => otherPlanes.includes(name))).toEqual([]);
  });

  test.each([
    [p4, 'fabric'],
    [proto, 'xia'],
    ['apps/xia/src/main.ts', 'xia-e2e'],
    ['libs/xia/cli/src/xia.command.ts', 'cli'],
    ['libs/xia/cli/src/xia.demo.ts', 'demo'],
    ['deploy/helm/fixp/values.yaml', 'deploy'],
  ])('%s affects %s', async (file, project) => {
    expect(await affectedBy(file)).toContain(project);
  });

  async function cycles() {
    const { graph } = JSON.parse(await workspace.run('graph --print'));
    const found = [];
    const finished = new Set();
    const visit = (name, path) => {
      if (path.includes(name)) {
        found.push([...path.slice(path.indexOf(name)), name].join(' -> '));
      } else if (!finished.has(name)) {
        graph.dependencies[name].forEach(({ target }) => visit(target, [...path, name]));
        finished.add(name);
      }
    };
    Object.keys(graph.nodes).forEach((name) => visit(name, []));
    return found;
  }

  test('has no cycle, and would show one that a test makes', async () => {
    expect(await cycles()).toEqual([]);
    workspace.append('libs/xia/xip/src/planted.test.ts', "import '@fixp/xia/manifest';");
    expect(await cycles()).not.toEqual([]);
  });
});

describe('the cache', () => {
  /** Gives the tasks that did not come from the cache. */
  async function tasksRunBy(words, env) {
    await workspace.run(words, env);
    const { tasks } = JSON.parse(workspace.read('.nx/cache/run.json'));
    expect(tasks.length).toBeGreaterThan(0);
    return tasks
      .filter(({ cacheStatus }) => cacheStatus === 'cache-miss')
      .map(({ taskId }) => taskId);
  }

  test('a plane builds alone from nothing, and a second time from the cache', async () => {
    expect(await tasksRunBy('build xia')).toContain('xia:build');
    expect(readdirSync(workspace.path('dist'))).toEqual(['assets', 'xia.js']);
    const bundle = workspace.read('dist/xia.js');
    rmSync(workspace.path('dist'), { recursive: true });
    expect(await tasksRunBy('build xia')).toEqual([]);
    expect(workspace.read('dist/xia.js') === bundle).toBe(true);
    expect(existsSync(workspace.path('dist/assets/migrations/xia'))).toBe(true);
  });

  const [migration] = readdirSync(workspace.path('apps/xia/prisma/migrations'));

  test.each([
    [codec, "console.log('planted');", 'dist/xia.js'],
    [proto, 'message Planted {}', 'libs/shared/api/src/gen/fixp/v1/xia.ts'],
    [
      'p4/common/types.p4',
      'enum bit<8> Planted_t { ONE = 1 }',
      'libs/platform/pipeline/src/gen/enums.ts',
    ],
    [
      'apps/xia/prisma/schema.prisma',
      'model Planted {\n  id Int @id\n}',
      'apps/xia/src/gen/prisma/client.ts',
    ],
    [
      `apps/xia/prisma/migrations/${migration}/migration.sql`,
      '-- planted',
      `dist/assets/migrations/xia/${migration}/migration.sql`,
    ],
  ])('a change to %s reaches the build, and so does its undoing', async (file, text, output) => {
    workspace.append(file, text);
    expect(await tasksRunBy('build xia')).toContain('xia:build');
    expect(/planted/i.test(workspace.read(output))).toBe(true);
    workspace.revert();
    expect(await tasksRunBy('build xia')).toEqual([]);
    expect(/planted/i.test(workspace.read(output))).toBe(false);
  });

  test.each(['package-lock.json', 'tools/build/src/bundle.ts'])('%s is an input', async (file) => {
    workspace.append(file, '');
    expect(await tasksRunBy('build xia')).toContain('xia:build');
  });

  test("a plane's tests and another plane's source are not", async () => {
    workspace.append('apps/xia/src/planted.test.ts', '// planted');
    workspace.append('libs/etarch/etcp/src/index.ts', '// planted');
    expect(await tasksRunBy('build xia')).toEqual([]);
  });

  test('checks are cached, and a setting runs the tests again', async () => {
    const checks = 'run-many -t lint,typecheck,test -p xia-xip';
    expect(await tasksRunBy(checks)).toHaveLength(3);
    expect(await tasksRunBy(checks)).toEqual([]);
    expect(await tasksRunBy(checks, { FIXP_TEST_SEED: '77' })).toEqual(['xia-xip:test']);
  });
});

test.each([
  ['lint', "import '@fixp/etarch/etcp';", 'A project tagged with "scope:xia" can only depend on'],
  ['lint', "import '@nestjs/common';", '"type:pure" is not allowed to import "@nestjs/common"'],
  ['typecheck', "export const planted: number = '';", 'TS2322'],
  ['build', 'export const = ;', 'libs/xia/xip/src/index.ts'],
])("%s refuses %s in XIA's codec", async (target, text, complaint) => {
  workspace.append(codec, text);
  const { code, output } = await workspace.nx(`run-many -t ${target} -p xia,xia-xip`).ended;
  expect(output).toContain(complaint);
  expect(code).toBe(1);
});

test('the build fails on a bad Prisma schema, and names it', async () => {
  workspace.append('apps/xia/prisma/schema.prisma', 'model {');
  const { code, output } = await workspace.nx('run-many -t generate').ended;
  expect(output).toMatch(/xia\/prisma\/schema\.prisma:\d+/);
  expect(code).toBe(1);
});
