import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeIf } from '@fixp/test-kit';
import { CompileError, compileFile } from './index.js';

const samples = process.env.P4C_SAMPLES ?? '';

function v1modelPrograms(folder: string): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.p4'))
    .filter((file) =>
      /\bV1Switch\b|v1model\.p4|-skeleton\.p4/.test(readFileSync(join(folder, file), 'utf8')),
    );
}

function refusalOf(path: string): string | undefined {
  try {
    compileFile(path);
    return undefined;
  } catch (error) {
    if (error instanceof CompileError) return error.message;
    throw error;
  }
}

describeIf(samples, "needs P4C_SAMPLES to name p4c's testdata/p4_16_samples")(
  "p4c's wrong v1model programs",
  () => {
    test.each([
      ['p4_16_errors', 60],
      ['p4_16_bmv_errors', 15],
    ])('every one in %s is refused with a line', (name, minPrograms) => {
      const folder = join(samples, '..', name);
      const programs = v1modelPrograms(folder);
      const accepted = programs.filter(
        (file) => !/:\d+: /.test(refusalOf(join(folder, file)) ?? ''),
      );
      process.stderr.write(`${name}: ${accepted.length} of ${programs.length} accepted\n`);
      expect(programs.length).toBeGreaterThanOrEqual(minPrograms);
      expect(accepted).toEqual([]);
    });
  },
);
