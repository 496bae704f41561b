import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeIf, hasProgram, temporaryFolder } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { compileFile } from './index.js';

const kinds = [
  'tables',
  'actions',
  'counters',
  'directCounters',
  'meters',
  'directMeters',
  'registers',
  'controllerPacketMetadata',
];
const unchecked = new Set([
  'annotations',
  'doc',
  'initialDefaultAction',
  'typeName',
  'indexTypeName',
]);

/** Each entity by name, without what JSON may leave out or spell in two ways. */
function comparable(json: string) {
  const p4info = JSON.parse(json, (key, value) => {
    if (unchecked.has(key) || (Array.isArray(value) && value.length === 0)) return undefined;
    return key === 'size' ? Number(value) : value;
  });
  return Object.fromEntries(
    kinds.flatMap((kind) =>
      (p4info[kind] ?? []).map((entity: { preamble: { name: string } }) => [
        `${kind} ${entity.preamble.name}`,
        entity,
      ]),
    ),
  );
}

describeIf(hasProgram('p4c-bm2-ss'), 'needs p4c-bm2-ss on the PATH')('beside p4c', () => {
  test('p4c compiles p4/fixp.p4 for BMv2, to the same P4Info', () => {
    const source = packagePath('p4', 'fixp.p4');
    const folder = temporaryFolder();
    try {
      const p4info = join(folder, 'p4info.json');
      const output = ['-o', join(folder, 'bmv2.json'), '--p4runtime-files', p4info];
      execFileSync('p4c-bm2-ss', [source, ...output], { stdio: 'pipe' });
      const ours = comparable(JSON.stringify(compileFile(source).p4info));
      expect(ours).toHaveProperty(['tables FixpIngress.ip.macs']);
      expect(ours).toEqual(comparable(readFileSync(p4info, 'utf8')));
    } finally {
      rmSync(folder, { recursive: true });
    }
  }, 300_000);
});
