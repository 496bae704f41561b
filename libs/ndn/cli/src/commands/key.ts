import type { Command } from 'commander';
import type { v1 } from '@fixp/api';
import {
  type Columns,
  connected,
  durationSeconds,
  listing,
  type ListingOptions,
  printJson,
  printLines,
  printList,
  printTable,
  withService,
} from '@fixp/cli-kit';
import { contentLines, readTextFile } from '@fixp/util';

interface KeyOptions extends ListingOptions {
  lifetime?: number;
}

const maxBytes = 64 * 1024;
const certificateHelp = 'a certificate in base64, as ndnsec writes it, or - for standard input';

const columns: Columns<v1.NdvrKey> = {
  KEY: ({ name }) => name,
  'PRIVATE KEY': ({ held }) => (held ? 'held' : 'elsewhere'),
  EXPIRES: ({ expiresAt }) => new Date(expiresAt),
  STATE: ({ problem }) => problem || 'valid',
};

export function addKey(ndn: Command): void {
  const key = ndn.command('key').description("manage the NDVR route server's keys");
  listing(key.command('list'))
    .description("list the trusted network keys and the route server's own")
    .action((options: KeyOptions) =>
      printList(options, 'NdvrService', {
        fetch: (service, pageToken) => service.listNdvrKeys({ pageToken }),
        items: (page) => page.keys,
        columns,
        empty: 'There are no keys. Run "fixp ndn key create".',
      }),
    );
  listing(key.command('create'))
    .description("create the route server's key and its network's, if they are missing")
    .argument('[identity]', "only this one: a network such as /ndn, or the route server's name")
    .option('--lifetime <time>', 'how long they last (default: 3650d)', durationSeconds)
    .action(create);
  connected(key.command('sign'))
    .description("certify a router's key with its network's key, and print the certificate")
    .argument('<request>', certificateHelp)
    .option('--lifetime <time>', 'how long it lasts (default: 365d)', durationSeconds)
    .action(async (path: string, options: KeyOptions) => {
      const certificate = await readCertificate(path);
      const signed = await withService(options, 'NdvrService', (service) =>
        service.signNdvrKey({ certificate, lifetimeSeconds: options.lifetime }),
      );
      printCertificate(signed.key);
    });
  connected(key.command('export'))
    .description("print a key's certificate")
    .argument('[name]', "a key or an identity (default: the route server's network)")
    .action(exportKey);
  listing(key.command('add'))
    .description("trust another network's key, or install a certificate for the route server's")
    .argument('<certificate>', certificateHelp)
    .action(async (path: string, options: KeyOptions) => {
      const request = { certificate: await readCertificate(path) };
      const added = await withService(options, 'NdvrService', (service) =>
        service.addNdvrCertificate(request),
      );
      printKeys([added.key], options);
    });
  connected(key.command('delete'))
    .description('remove a key, and with it the routes that rest on it')
    .argument('<name>', 'as "list" shows it')
    .action(async (name: string, options: KeyOptions) => {
      const { deleted } = await withService(options, 'NdvrService', (service) =>
        service.deleteNdvrKey({ name }),
      );
      if (!deleted) {
        throw new Error(`There is no key ${name}; "fixp ndn key list" shows their names`);
      }
      printLines(`Deleted ${name}.`);
    });
}

function create(only: string | undefined, options: KeyOptions): Promise<void> {
  return withService(options, 'NdvrService', async (service) => {
    const { router } = await service.listNdvrKeys({ pageSize: 1 });
    const keys = [];
    for (const identity of only ? [only] : [networkOf(router), router]) {
      keys.push((await service.createNdvrKey({ identity, lifetimeSeconds: options.lifetime })).key);
    }
    printKeys(keys, options);
  });
}

function exportKey(asked: string | undefined, options: KeyOptions): Promise<void> {
  return withService(options, 'NdvrService', async (service) => {
    const { eachPage } = await import('@fixp/client');
    const { formatName, parseName } = await import('@fixp/ndn/p4nf');
    let wanted = asked && formatName(parseName(asked));
    const found = [];
    for await (const page of eachPage((pageToken) => service.listNdvrKeys({ pageToken }))) {
      wanted ||= networkOf(page.router);
      found.push(
        ...page.keys.filter(({ name, identity }) => [name, identity].includes(wanted ?? '')),
      );
    }
    if (found.length !== 1) {
      const cause = found.length === 0 ? 'has no key' : 'has several keys';
      throw new Error(`${wanted} ${cause}; name one that "fixp ndn key list" shows`);
    }
    printCertificate(found[0]);
  });
}

function networkOf(router: string): string {
  return router.slice(0, router.indexOf('/', 1));
}

async function readCertificate(path: string): Promise<Buffer> {
  const lines = [...contentLines(await readTextFile(path, { maxBytes }))];
  const stray = lines.find(({ text }) => !/^[A-Za-z0-9+/=\s]+$/.test(text));
  if (stray) {
    throw new Error(`${path}, line ${stray.number}: this is not base64; give what ndnsec printed`);
  }
  return Buffer.from(lines.map(({ text }) => text).join(''), 'base64');
}

function printCertificate(key: v1.NdvrKey | undefined): void {
  printLines(...(key?.certificate.toString('base64').match(/.{1,64}/g) ?? []));
}

function printKeys(keys: (v1.NdvrKey | undefined)[], { json }: KeyOptions): void {
  const present = keys.filter((key) => key !== undefined);
  return json ? printJson(present) : printTable(present, columns);
}
