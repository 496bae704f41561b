import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startServers } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { missingSql, writeMigration } from './migrations.js';

const prismaFolder = (app) => packagePath('apps', app, 'prisma');
const apps = readdirSync(packagePath('apps')).filter((app) => existsSync(prismaFolder(app)));
let servers;
let copies = 0;

beforeAll(async () => (servers = await startServers()));
afterAll(() => servers.stop());

// If this fails, `npm run migration -- APP NAME` writes what is missing.
test.each(apps)('the migrations of %s match its schema.prisma', async (app) => {
  expect(await missingSql(servers.databaseUrl, prismaFolder(app))).toBe('');
});

const schema = `
datasource db {
  provider = "postgresql"
}
generator client {
  provider        = "prisma-client"
  previewFeatures = ["partialIndexes"]
}
enum Kind {
  near
  far
}
model Site {
  id     Int     @id
  routes Route[]
}
model Route {
  name   String @id
  kind   Kind
  weight Int    @default(1)
  siteId Int
  site   Site   @relation(fields: [siteId], references: [id], onDelete: Cascade)
  @@index([siteId], where: raw("weight <> 0"))
}`;

async function folderWithFirstMigration() {
  const first = join(servers.folder, 'first');
  if (!existsSync(first)) {
    mkdirSync(first);
    writeFileSync(join(first, 'schema.prisma'), schema);
    await writeMigration(servers.databaseUrl, first, 'first');
  }
  const folder = join(servers.folder, `copy-${++copies}`);
  cpSync(first, folder, { recursive: true });
  return folder;
}

test.each([
  ['a column', 'kind   Kind', 'kind Kind\n note String?', 'ADD COLUMN     "note"'],
  ['a type', 'weight Int', 'weight BigInt', 'SET DATA TYPE BIGINT'],
  ['a null', 'kind   Kind', 'kind Kind?', 'DROP NOT NULL'],
  ['a default', '@default(1)', '@default(2)', 'SET DEFAULT 2'],
  ['a primary key', 'String @id', 'String\n @@id([name, kind])', 'PRIMARY KEY ("name", "kind")'],
  ['a foreign key', 'Cascade', 'Restrict', 'ON DELETE RESTRICT'],
  ['an index', 'siteId Int', 'siteId Int @unique', 'CREATE UNIQUE INDEX'],
  ["an index's condition", '<> 0', '<> 5', 'WHERE (weight <> 5)'],
  ['an enum', '  far\n', '', `ENUM ('near')`],
])('a difference in %s is found, and a generated migration mends it', async (_, from, to, sql) => {
  const url = servers.databaseUrl;
  const folder = await folderWithFirstMigration();
  expect(await writeMigration(url, folder, 'nothing')).toBeUndefined();
  writeFileSync(join(folder, 'schema.prisma'), schema.replace(from, to));
  expect(await missingSql(url, folder)).toContain(sql);

  const path = await writeMigration(url, folder, 'second');
  expect(readFileSync(path, 'utf8')).not.toMatch(/public|COMMIT/);
  expect(await missingSql(url, folder)).toBe('');
});

test('a migration with no change to schema.prisma is found, and the next sorts after it', async () => {
  const folder = await folderWithFirstMigration();
  const stray = join(folder, 'migrations', '29990101000000_stray');
  mkdirSync(stray);
  writeFileSync(join(stray, 'migration.sql'), 'ALTER TABLE "Site" ADD COLUMN stray text');
  const path = await writeMigration(servers.databaseUrl, folder, 'undo');
  expect(path).toContain('29990101000001_undo');
  expect(readFileSync(path, 'utf8')).toContain('DROP COLUMN "stray"');
});

test('a schema.prisma that is not valid is refused with its line', async () => {
  const folder = await folderWithFirstMigration();
  writeFileSync(join(folder, 'schema.prisma'), schema.replace('weight Int', 'weight Integer'));
  await expect(missingSql(servers.databaseUrl, folder)).rejects.toThrow(/"Integer"[^]*prisma:20/);
});
