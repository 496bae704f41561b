import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileSource, decodeProgram, skeleton } from '@fixp/p4/compiler';
import { Pipeline, Target } from '@fixp/p4/js-engine';
import { temporaryFolder } from '@fixp/test-kit';
import { ownConfig, Programs } from './program.js';

test("an outside switch's tables are capped, and the cap is part of the cookie", () => {
  const folder = temporaryFolder();
  const path = join(folder, 'fixp.json');
  writeFileSync(path, '{ "tables" : [{ "max_size" : 16777216 }, { "max_size" : 512 }] }');
  const [usual, larger] = [undefined, 100_000].map((most) =>
    new Programs(path, most).forOutsideSwitch(),
  );
  rmSync(folder, { recursive: true });
  const sizesOf = ({ bytes }) => JSON.parse(bytes.toString()).tables.map((table) => table.max_size);
  expect([sizesOf(usual), sizesOf(larger)]).toEqual([
    [16_384, 512],
    [100_000, 512],
  ]);
  expect(usual.cookie).not.toBe(larger.cookie);
});

describe("our own switch's cookie", () => {
  const source = skeleton({ ingress: 'std.egress_spec = std.ingress_port >> 1;' });
  const configOf = (text: string, file?: string) =>
    ownConfig(compileSource(text, { file }).program);
  const original = configOf(source);

  test('ignores comments, spacing, lines and file names, which a trace still follows', () => {
    const moved = configOf(`// One\n\n${source.replace(' >> 1', '/* half */>>\n1')}`, 'other.p4');
    expect(moved.cookie).toBe(original.cookie);
    const firstState = ({ bytes }) =>
      new Target(new Pipeline(decodeProgram(bytes)))
        .trace(Buffer.of(0), 2)
        .find(({ kind }) => kind === 'state');
    expect([firstState(original), firstState(moved)]).toMatchObject([
      { file: 'program.p4', line: 6 },
      { file: 'other.p4', line: 8 },
    ]);
  });

  test('changes with the code', () => {
    expect(configOf(source.replace('>> 1', '>> 2')).cookie).not.toBe(original.cookie);
  });
});
