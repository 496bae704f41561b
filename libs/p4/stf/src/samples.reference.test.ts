import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CompileError, compileFile } from '@fixp/p4/compiler';
import { Pipeline } from '@fixp/p4/js-engine';
import { describeIf } from '@fixp/test-kit';
import {
  BothEngines,
  describeInKernel,
  openEngine,
} from '../../ebpf-engine/src/both-engines.test-support.js';
import { runStf } from './index.js';

const folder = process.env.P4C_SAMPLES ?? '';

describeIf(folder, "needs P4C_SAMPLES to name p4c's testdata/p4_16_samples")(
  "p4c's v1model scripts",
  () => {
    test('at least 80% pass, and the rest are refused by construct', () => {
      const programs = listPrograms();
      const refusals: string[] = [];
      for (const program of programs) {
        try {
          const pipeline = new Pipeline(compileFile(program).program);
          const { failures } = runStf(
            pipeline,
            readFileSync(program.replace(/p4$/, 'stf'), 'utf8'),
          );
          expect({ program, failures }).toEqual({ program, failures: [] });
        } catch (error) {
          if (!(error instanceof CompileError)) throw error;
          refusals.push(error.message);
        }
      }
      const passed = programs.length - refusals.length;
      process.stderr.write(
        [`${passed} of ${programs.length} pass. Refused:`, ...refusals, ''].join('\n'),
      );
      expect(passed / programs.length).toBeGreaterThanOrEqual(0.8);
      expect(refusals.filter((message) => !/:\d+: .+ is not supported/.test(message))).toEqual([]);
    }, 300_000);

    describeInKernel('on the kernel engine', () => {
      test('all that compile pass, and most stay in the kernel', async () => {
        const { engine, close } = await openEngine(256 << 20);
        const totals = { programs: 0, programsInKernel: 0, packets: 0, packetsInKernel: 0 };
        try {
          for (const program of listPrograms()) {
            let both;
            try {
              const { failures, packets } = runStf(
                new Pipeline(compileFile(program).program),
                readFileSync(program.replace(/p4$/, 'stf'), 'utf8'),
                (target) => (both = new BothEngines(engine, target)),
              );
              expect({ program, failures }).toEqual({ program, failures: [] });
              totals.programs++;
              totals.programsInKernel += Number(both.handedOver === 0);
              totals.packets += packets;
              totals.packetsInKernel += both.inKernel;
              both.close();
            } catch (error) {
              if (!(error instanceof CompileError)) throw new Error(program, { cause: error });
            }
          }
        } finally {
          await close();
        }
        process.stderr.write(`${JSON.stringify(totals)}\n`);
        expect(totals.programsInKernel / totals.programs).toBeGreaterThan(0.5);
      }, 300_000);
    });
  },
);

function listPrograms(): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.stf'))
    .map((file) => join(folder, file.replace(/stf$/, 'p4')))
    .filter(runsOnV1model);
}

/** Some samples keep their V1Switch in a file that they include. */
function runsOnV1model(program: string): boolean {
  const source = readFileSync(program, 'utf8');
  const includes = Array.from(source.matchAll(/^#include "(.+)"/gm), ([, name]) => name);
  return (
    /\bV1Switch\b/.test(source) ||
    includes.some(
      (name) => !/(core|model|psa)\.p4$/.test(name) && runsOnV1model(join(program, '..', name)),
    )
  );
}
