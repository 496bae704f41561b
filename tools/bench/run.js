// Runs the benchmarks named on the command line, or all but the longest. Each is a
// `<name>.bench.ts`, here or in an architecture's `e2e/src/bench`.
import { existsSync, readdirSync } from 'node:fs';
import { runTypeScript } from '../build/run-typescript.js';

const suffix = '.bench.ts';
const longest = ['overload', 'soak'];
const folders = [
  'tools/bench/src',
  ...readdirSync('libs').map((group) => `libs/${group}/e2e/src/bench`),
];
const files = new Map(
  folders.filter(existsSync).flatMap((folder) =>
    readdirSync(folder)
      .filter((file) => file.endsWith(suffix))
      .map((file) => [file.slice(0, -suffix.length), `${folder}/${file}`]),
  ),
);
const known = [...files.keys()].sort();
const asked = process.argv.slice(2);
const unknown = asked.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`There is no benchmark ${unknown.join(', ')}. Choose from: ${known.join(', ')}.`);
  process.exit(1);
}
for (const name of asked.length > 0 ? asked : known.filter((other) => !longest.includes(other))) {
  console.log(`\n== ${name}`);
  await runTypeScript(files.get(name));
}
