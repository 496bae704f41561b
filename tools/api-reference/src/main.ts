import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createFileRegistry, fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { format, resolveConfig } from 'prettier';
import { manifests, publicMethods } from '@fixp/manifests';
import { assetPath } from '@fixp/util';
import { referencePage } from './page.js';

const path = 'docs/reference/api-reference.md';

const descriptors = readFileSync(assetPath('descriptors.binpb'));
const files = [...createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptors)).files];
const markdown = referencePage(
  files.filter(({ proto }) => proto.package === 'fixp.v1'),
  publicMethods(manifests),
);
const page = await format(markdown, { ...(await resolveConfig(path)), filepath: path });

if (!process.argv.includes('--check')) {
  writeFileSync(path, page);
} else if (!existsSync(path) || readFileSync(path, 'utf8') !== page) {
  console.error(`${path} is out of date. Run "npm run api:reference".`);
  process.exitCode = 1;
}
