import type { TableApplication } from '@fixp/p4/compiler';
import { finishMultiplier, hashBits, mixMultiplier } from '../tables/slots.js';
import { isExact } from '../tables/store.js';
import type { ExpressionWriter } from './expression-writer.js';
import { counted, storeColor, writeColor, type SiteOf } from './externs.js';
import { bitsAt, joined, literal, shiftedLeft } from './words.js';

/** Finds the row, and runs its action. `bodies` is the code of each action. */
export function writeApplication(
  writer: ExpressionWriter,
  application: TableApplication,
  bodies: readonly string[],
  siteOf: SiteOf,
): void {
  const { table, hit, actionRun, meterResult } = application;
  const key = packKey(writer, application);
  const store = writer.temporary(`D.stores[${table.index}]`);
  if (siteOf || !isExact(table)) key.forEach((word, index) => writer.add(`K[${index}]=${word};`));
  const [data, row] = isExact(table)
    ? probe(writer, store, key, table.rowWords)
    : [writer.temporary(`${store}.data`), writer.temporary(`${store}.lookUp(K)`)];
  if (siteOf) writer.add(`tracer.table(${siteOf(application)},K,${data},${row});`);
  if (hit) writer.store(hit, [`(${row}!==0?1:0)`]);
  if (actionRun) writer.store(actionRun, [`${data}[${row}]-1`]);
  if (table.counter || table.meter) {
    writer.add(`if(${row}!==0){`);
    const handle = writer.temporary(`${data}[${row}+${table.rowWords - 1}]`);
    const owner = `D.tables[${table.index}]`;
    if (table.counter && !siteOf) writer.add(`${owner}.counter.count(${handle},${counted});`);
    if (meterResult)
      storeColor(writer, meterResult, writeColor(writer, `${owner}.meter`, handle, siteOf));
    writer.add('}');
  }
  writer.add(`switch(${data}[${row}]){`);
  application.cases.forEach(({ parameters }, index) => {
    if (!bodies[index]) return;
    writer.add(`case ${index + 1}:{`);
    parameters.forEach((location, position) => {
      const pieces = table.actions[index]?.action.parameters[position]?.pieces ?? [];
      const words = pieces.map(({ word, shift, width }) =>
        bitsAt([`${data}[${row}+${1 + table.keyWords + word}]`], 32, shift, width),
      );
      writer.store(location, words);
    });
    writer.add(`${bodies[index]}break}`);
  });
  writer.add('}');
}

function packKey(writer: ExpressionWriter, { table, keys }: TableApplication): string[] {
  const parts = Array.from({ length: table.keyWords }, (): string[] => []);
  keys.forEach((value, position) => {
    const words = writer.words(value);
    table.keys[position]?.pieces.forEach(({ word, shift }, index) =>
      parts[word]?.push(shiftedLeft(words[index] ?? '0', shift)),
    );
  });
  return parts.map((terms) => writer.temporary(joined(terms)));
}

/** RowHash.find, unrolled for one table. */
function probe(
  writer: ExpressionWriter,
  store: string,
  key: readonly string[],
  rowWords: number,
): [data: string, row: string] {
  if (key.length === 0) return [writer.temporary(`${store}.data`), '0'];
  let mixed = `${store}.seed`;
  for (const word of key) {
    const product = writer.temporary(`Math.imul(${mixed}^${word},${literal(mixMultiplier)})`);
    mixed = `(${product}^${product}>>>15)`;
  }
  const hash = writer.temporary(
    `Math.imul(${mixed},${literal(finishMultiplier)})>>>${32 - hashBits}`,
  );
  // Both are loaded up front, so that V8 need not recompile when the table first grows.
  const [current, old] = [writer.temporary(`${store}.current`), writer.temporary(`${store}.old`)];
  const slots = writer.temporary(`${hash}<${store}.boundary?${current}:${old}`);
  const data = writer.temporary(`${slots}.data`);
  const row = `${data}r`;
  const matches = key.map((word, index) => `${data}[${row}+${index + 1}]===${word}`).join('&&');
  writer.add(
    `let ${row}=0;for(let i=${hash}>>${slots}.shift;;i=i+1&${slots}.mask){` +
      `${row}=Math.imul(i+1,${rowWords});if(${data}[${row}]===0){${row}=0;break}if(${matches})break}`,
  );
  return [data, row];
}
