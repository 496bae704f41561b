import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { routerAddress, type Site } from './site.js';

const port = 4873;
export const mirrorUrl = `http://${routerAddress}:${port}`;

interface Lock {
  packages: Record<string, { name?: string; version: string; integrity?: string }>;
}

/** Serves these checkouts' locked packages from npm's cache, for `npm ci` in an image's build. */
export async function startNpmMirror(site: Site, checkouts: string[]): Promise<void> {
  const cache = execFileSync('npm', ['config', 'get', 'cache'], { encoding: 'utf8' }).trim();
  const versions = new Map<string, Record<string, object>>();
  const files = new Map<string, string>();
  for (const checkout of checkouts) {
    const lock = JSON.parse(readFileSync(join(checkout, 'package-lock.json'), 'utf8')) as Lock;
    for (const [path, { name: realName, version, integrity }] of Object.entries(lock.packages)) {
      if (!integrity) {
        continue;
      }
      const name = realName ?? path.replace(/.*node_modules\//, '');
      const [algorithm, digest] = integrity.split('-');
      const hex = Buffer.from(digest, 'base64').toString('hex');
      const parts = [algorithm, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4)];
      files.set(`${hex}.tgz`, join(cache, '_cacache', 'content-v2', ...parts));
      const dist = { integrity, tarball: `${mirrorUrl}/${hex}.tgz` };
      versions.set(name, { ...versions.get(name), [version]: { name, version, dist } });
    }
  }

  const server = createServer((request, response) => {
    const name = decodeURIComponent(request.url ?? '').slice(1);
    const file = files.get(name);
    const refuse = (): unknown => response.writeHead(404, "Not in this machine's npm cache").end();
    if (file) {
      createReadStream(file).on('error', refuse).pipe(response);
    } else if (versions.has(name)) {
      response.end(JSON.stringify({ name, versions: versions.get(name) }));
    } else {
      refuse();
    }
  });
  await site.router.within(() => once(server.listen(port, routerAddress), 'listening'));
  site.onClose(() => server.close().closeAllConnections());
}
