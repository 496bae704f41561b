// Lists what each team has added, so that adding a plane edits no shared file.
import { basename, dirname, relative } from 'node:path';
import { filesBelow, projectsWith, writeGenerated } from './files.js';

export function listManifests(): void {
  const manifests = planes().map((plane) => `libs/${plane}/manifest/src/index.ts`);
  writeRegistry('libs/platform/manifests/src/gen/registry.ts', 'manifest', manifests);
}

export function listCommands(): void {
  const commands = [...filesBelow('apps/cli/src', /\.command\.ts$/), ...ofPlanes('command')];
  commands.sort((first, second) => basename(first).localeCompare(basename(second)));
  writeRegistry('apps/cli/src/gen/commands.ts', 'command', commands);
}

export function listDemos(): void {
  writeRegistry('libs/platform/demo/src/gen/demos.ts', 'demo', ofPlanes('demo'));
}

function planes(): string[] {
  return projectsWith('libs', 'manifest/src/index.ts');
}

function ofPlanes(kind: string): string[] {
  const pattern = new RegExp(`\\.${kind}\\.ts$`);
  return planes().flatMap((plane) => filesBelow(`libs/${plane}/cli/src`, pattern));
}

function writeRegistry(path: string, exported: string, files: string[]): void {
  const imports = files.map((file, index) => {
    const module = relative(dirname(path), file).replace(/\.ts$/, '.js');
    return `import { ${exported} as item${index} } from '${module}';\n`;
  });
  const items = files.map((_, index) => `item${index}`).join(', ');
  writeGenerated(path, `${imports.join('')}export const ${exported}s = [${items}];\n`);
}
