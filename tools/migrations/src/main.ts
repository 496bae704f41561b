import { randomBytes } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ProcessGroup, startPostgres } from '@fixp/servers';
import { messageOf } from '@fixp/util';
import { writeMigration } from './migrations.js';

async function main([app = '', name = '', ...others]: string[]): Promise<void> {
  if (!/^\w+$/.test(name) || others.length > 0) {
    throw new Error('Usage: npm run migration -- APP NAME, with a name such as add_route_weight');
  }
  const folder = join('apps', app, 'prisma');
  if (!existsSync(join(folder, 'schema.prisma'))) {
    throw new Error(`There is no ${folder}/schema.prisma`);
  }
  const group = await ProcessGroup.open(mkdtempSync(join(tmpdir(), 'fixp-')), console.error);
  try {
    const password = randomBytes(16).toString('hex');
    const { url } = await startPostgres(group, { password, disposable: true });
    const path = await writeMigration(url, folder, name);
    console.log(
      path
        ? `${readFileSync(path, 'utf8')}\nWrote ${path}. Check that it keeps the stored data.`
        : `The migrations of ${app} already match its schema.prisma.`,
    );
  } finally {
    await group.stop();
    rmSync(group.folder, { recursive: true, force: true });
  }
}

await main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});
