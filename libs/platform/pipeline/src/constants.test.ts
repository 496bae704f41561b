import { readFileSync } from 'node:fs';
import { packagePath } from '@fixp/util';
import * as pipeline from './index.js';

const source = ['types', 'headers']
  .map((name) => readFileSync(packagePath(`p4/common/${name}.p4`), 'utf8'))
  .join('\n');
const numberIn = (pattern) => Number(new RegExp(pattern, 'm').exec(source)[1]);

test.each([
  ['CPU_PORT', pipeline.cpuPort],
  ['RECIRCULATION_PORT', pipeline.recirculationPort],
  ['ETHERTYPE_FABRIC', pipeline.fabricEthertype],
  ['FIRST_ALLOCATED_NEXT', pipeline.firstAllocatedNext],
])('%s is what the P4 program says', (name, value) => {
  expect(value).toBe(numberIn(`^const \\S+ ${name} = (\\w+);`));
});

test.each([
  ['ARCHITECTURE_CELL', pipeline.architectureCells],
  ['REASON_CELL', pipeline.reasonCells],
])('cells are numbered as %s numbers them', (macro, cells) => {
  const shift = numberIn(`^#define ${macro}\\(.*\\(port\\) << (\\d+)\\) \\|`);
  const [port, code] = [509, 2 ** shift - 1];
  expect(cells.index(port, code)).toBe(port * 2 ** shift + code);
  expect(cells.split(cells.index(port, code))).toEqual({ port, code });
});
