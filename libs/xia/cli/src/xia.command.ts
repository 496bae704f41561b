import { type Command, Option } from 'commander';
import { connected, durationSeconds, listing, onPort, wholeNumber } from '@fixp/cli-kit';

const load = (): Promise<typeof import('./commands/actions.js')> => import('./commands/actions.js');

const derivation = (): Option =>
  new Option('--derivation <name>', 'how an XID follows from its key')
    .choices(['xia-core', 'linux'])
    .default('xia-core');
const form = (): Option =>
  new Option('--form <form>', 'how to print addresses').choices(['re', 'dag', 'linux']);

export function command(program: Command): void {
  const xia = program.command('xia').description('XIA keys, routes, echoes and content');
  xia
    .command('keygen')
    .description('make a private key, and print the XIDs that it owns')
    .argument('<file>', 'where to write it; an existing file is never replaced')
    .addOption(
      new Option('--algorithm <name>', 'the kind of key')
        .choices(['rsa', 'ed25519'])
        .default('rsa'),
    )
    .addOption(derivation())
    .option('--json', 'print JSON')
    .action(async (file, options) => (await load()).keygen(file, options));
  listing(onPort(xia.command('announce')))
    .description('route XIDs to a port, for the length of a lease')
    .argument('<xids...>', "XIDs, or AD, HID or SID alone for the identity's own")
    .option('--identity <file>', 'the private key that proves an AD, HID or SID')
    .addOption(derivation())
    .option('--lease <time>', 'such as 90s or 1h; 300s unless given', durationSeconds)
    .option('--keep', 'renew the lease until interrupted, then withdraw')
    .option('--in-band', 'send packets from the port instead of calling the API')
    .action(async (xids, options) => (await load()).announce(xids, options));
  listing(onPort(xia.command('withdraw')))
    .description("end a port's leases")
    .argument('<xids...>', 'the XIDs')
    .option('--in-band', 'send packets from the port instead of calling the API')
    .action(async (xids, options) => (await load()).withdraw(xids, options));
  listing(xia.command('routes'))
    .description('list static, announced and cached routes')
    .argument('[prefix]', 'only XIDs that start with this, such as SID:')
    .option('--member <name>', "only this member's")
    .action(async (prefix, options) => (await load()).routes(prefix, options));
  listing(xia.command('info'))
    .description("show the exchange's HID, MAC and cache")
    .action(async (options) => (await load()).info(options));
  listing(onPort(xia.command('ping')))
    .description("send XCMP echoes from a member's port; exits 1 if none is answered")
    .argument('[address...]', 'in the RE, DAG or Linux form; the exchange itself unless given')
    .option('-c, --count <number>', 'how many, one a second', wholeNumber, 4)
    .option('--hop-limit <number>', 'from 1 to 255', wholeNumber, 128)
    .addOption(form())
    .action(async (address, options) => (await load()).ping(address, options));
  listing(onPort(xia.command('put')))
    .description("print a file's address, and serve it from a member's port until interrupted")
    .argument('<file>', 'of up to 204 MiB')
    .option('--identity <file>', "the host's private key; a new one unless given")
    .addOption(form())
    .action(async (file, options) => (await load()).put(file, options));
  connected(onPort(xia.command('get')))
    .description("fetch a file by CID from a member's port, and check it against its hash")
    .argument('<address...>', 'a CID, or an address whose intent is one')
    .option('-o, --output <file>', 'where to write it; standard output unless given')
    .option('--no-cache', "ask members only, and not the exchange's cache")
    .action(async (address, options) => (await load()).get(address, options));
  xia
    .command('address')
    .description('check an address, and print it in each form or in one')
    .argument('<address...>', 'in the RE, DAG or Linux form')
    .addOption(form())
    .option('--json', 'print JSON')
    .action(async (address, options) => (await load()).address(address, options));
}
