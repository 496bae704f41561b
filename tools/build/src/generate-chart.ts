import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { bundleOptions } from './bundle.js';
import { writeGenerated } from './files.js';

const source = 'libs/platform/supervisor/src/access.ts';
const output = 'deploy/helm/fixp/nats-access.json';

/** Gives the chart the subjects that `fixp up` uses. It is committed, so that Helm needs no build. */
export async function generateChartAccess(): Promise<void> {
  const name = `nats-access-${process.pid}`;
  const bundled = resolve('.nx', `${name}.js`);
  await build({ ...bundleOptions([], '.nx'), entryPoints: [{ in: source, out: name }] });
  try {
    const { natsAccess } = (await import(pathToFileURL(bundled).href)) as { natsAccess: object };
    const note = `"npm run build" writes this from ${source} and the manifests.`;
    writeGenerated(output, `${JSON.stringify({ note, ...natsAccess }, null, 2)}\n`);
  } finally {
    rmSync(bundled);
  }
}
