import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import { temporaryFolder } from '@fixp/test-kit';
import { runPage } from './run-page.js';
import { Shell } from './shell.js';

const folder = temporaryFolder();
const reports = jest.spyOn(console, 'log').mockImplementation(() => undefined);
afterAll(() => rmSync(folder, { recursive: true }));

const block = (language, ...lines) => ['```' + language, ...lines, '```', ''].join('\n');
const session = (...lines) => block('console', ...lines);

async function run(markdown, timeoutMs = 20_000) {
  const page = join(folder, 'page.md');
  writeFileSync(page, markdown);
  const shell = new Shell(folder);
  try {
    await runPage(page, { shell, folder, logs: folder, timeoutMs });
  } finally {
    await shell.close();
  }
}

test('a page passes if it shows what is printed', async () => {
  await run(
    '<!-- file: notes/a.txt -->\n\n' +
      block('text', 'one (1)', 'two', 'three') +
      session('$ cd notes; NAME=a.txt', '$ cat \\', '  $NAME', 'o… (1)', '…') +
      session('$ echo "a    b" >&2; false # exits with 1', 'a b'),
  );
});

test.each([
  ['a wrong line', session('$ echo one', 'two'), 'The page shows:\ntwo\n\nIt printed:\none'],
  ['a line too few', session('$ seq 2', '1'), 'It printed:\n1\n2'],
  ['a line too many', session('$ seq 1', '1', '2'), 'The page shows:\n1\n2'],
  ['a dot taken as a pattern', session('$ echo a', '.'), 'The page shows'],
  ['a variable part that spans lines', session('$ seq 3', '1…3'), 'The page shows'],
  ['a failure in a pipeline', session('$ false | cat'), 'It ended with 1'],
  ['a failure that does not come', session('$ true # exits with 1'), 'It ended with 0'],
  ['a command that is not shell', session('$ echo )'), 'The shell has exited'],
  ['commands that would not be run', block('sh', 'true'), 'Make line 2 a console block'],
  ['a misspelled note', `<!-- need root -->\n${session('$ true')}`, 'unknown note'],
  ['output with no command', session('one'), 'no command comes before it'],
])('a page fails for %s', async (_, markdown, message) => {
  await expect(run(markdown)).rejects.toThrow(message);
});

test("a job's output is awaited, and the job is stopped with the page", async () => {
  await run(
    session(
      '$ echo Ready > feed',
      '$ tail -f feed &',
      'Ready',
      '$ echo $! > id; echo more >> feed',
    ) + session('more'),
  );
  const id = readFileSync(join(folder, 'id'), 'utf8').trim();
  expect(spawnSync('ps', ['-o', 'state=', id], { encoding: 'utf8' }).stdout).toMatch(/^(Z\n)?$/);
  await expect(run(session('$ echo one &', 'two'), 1000)).rejects.toThrow('The page shows');
});

test('a block that is left out is reported with its reason', async () => {
  await run(`<!-- not run: it needs NFD -->\n\n${block('sh', 'false')}`);
  expect(reports).toHaveBeenLastCalledWith(expect.stringMatching(/:4: NOT RUN: it needs NFD$/));
});
