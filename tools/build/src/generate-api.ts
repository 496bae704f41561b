import { relative } from 'node:path';
import { filesBelow, writeGenerated } from './files.js';
import { runTool } from './run-tool.js';

const buf = 'node_modules/.bin/buf';
const folder = 'libs/shared/api/src/gen';
const descriptors = 'dist/assets/descriptors.binpb';

/** Each protobuf package becomes one namespace of `@fixp/api`. */
const packages = [
  'fixp/v1',
  'fixp/bus/v1',
  'fixp/switch/v1',
  'fixp/wire/v1',
  'p4/v1',
  'p4/config/v1',
  'google/rpc',
];

export async function generateApi(): Promise<void> {
  writeGenerated(descriptors, '');
  await Promise.all([
    runTool(buf, ['generate']),
    runTool(buf, ['build', '--as-file-descriptor-set', '--output', descriptors]),
  ]);
  for (const name of packages) {
    const exports = filesBelow(`${folder}/${name}`, /\.ts$/).map(
      (file) => `export * from './${relative(folder, file).replace(/\.ts$/, '.js')}';\n`,
    );
    writeGenerated(`${folder}/${name.replaceAll('/', '.')}.ts`, `${exports.join('')}export {};\n`);
  }
}
