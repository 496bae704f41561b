import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '@fixp/util';

const pages = execFileSync('git', ['ls-files', '-co', '--exclude-standard', '*.md'], {
  cwd: packagePath(),
  encoding: 'utf8',
})
  .trim()
  .split('\n');

const read = (page) => readFileSync(packagePath(page), 'utf8');
const prose = (markdown) => markdown.replaceAll(/^( *)```.*?^\1```$/gms, '');

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(markdown) {
  return [...prose(markdown).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replaceAll(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(page, markdown) {
  const links = [...prose(markdown).matchAll(/\]\((?!\w+:)([^)]+)\)/g)].map(([, link]) => link);
  return links.filter((link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return (
      !existsSync(packagePath(target)) || (anchor && !anchorsOf(read(target)).includes(anchor))
    );
  });
}

/** Paths from the clone's root. One with a placeholder, such as `<plane>`, `*` or NAME, is passed over. */
function missingFiles(markdown) {
  const paths =
    markdown.match(
      /(?<=[\s`'(])(\.ci|apps|deploy|docs|examples|libs|p4|proto|tools)\/[\w./<>*-]+/g,
    ) ?? [];
  return paths
    .map((path) => path.replace(/\.$/, ''))
    .filter((path) => !/[<*]|NAME/.test(path) && !existsSync(packagePath(path)));
}

test('the checks find a wrong link, anchor and path', () => {
  const links = '[a](../README.md#limits) [b](../README.md#limit) [c](none.md) [d](#none)';
  expect(brokenLinks('docs/development.md', links)).toEqual([
    '../README.md#limit',
    'none.md',
    '#none',
  ]);
  expect(missingFiles('See `p4/fixp.p4`, `p4/<plane>` and p4/none.p4.')).toEqual(['p4/none.p4']);
});

test('every link of the manual leads to a file and a heading', () => {
  expect(pages).toContain('docs/development.md');
  expect(
    pages.flatMap((page) => brokenLinks(page, read(page)).map((link) => `${page}: ${link}`)),
  ).toEqual([]);
});

test('every file that the manual names exists', () => {
  // The team's tutorial has its reader generate the files of the plane `rina`.
  const missing = (page) => missingFiles(read(page)).filter((path) => !path.includes('rina'));
  expect(pages.flatMap((page) => missing(page).map((path) => `${page}: ${path}`))).toEqual([]);
});

test('every page that the source names exists', () => {
  const named = execFileSync(
    'git',
    ['grep', '-ohE', 'docs/[a-z0-9/-]+\\.md', '--', ':!*.md', ':!tools/docs'],
    { cwd: packagePath(), encoding: 'utf8' },
  );
  expect(missingFiles(` ${named}`).filter((path) => !path.includes('rina'))).toEqual([]);
});

test("the README's table has every page", () => {
  const manual = pages.filter((page) => page.startsWith('docs/') && !page.includes('rina'));
  expect(manual.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
