import { Option, type Command } from 'commander';
import type { v1 } from '@fixp/api';
import {
  type Columns,
  durationSeconds,
  listing,
  type ListingOptions,
  printJson,
  printLines,
  printList,
  printTable,
  withClient,
} from '@fixp/cli-kit';
import { roleNames, withRoleName } from './exchange/roles.js';

interface CreateOptions extends ListingOptions {
  role: string;
  member?: string;
  architecture?: string;
  expires?: number;
}

const columns: Columns<Omit<v1.Token, 'role'> & { role: string }> = {
  NAME: ({ name }) => name,
  ROLE: ({ role }) => role,
  FOR: ({ member, architecture }) => member || architecture,
  EXPIRES: ({ expireTime }) => expireTime ?? 'never',
  REVOKED: ({ revokeTime }) => revokeTime,
};

export function command(program: Command): void {
  const token = program.command('token').description('create, list and revoke API tokens');
  listing(token.command('create'))
    .description('make a token, and print its secret this once')
    .argument('<name>', 'what the audit log will call its holder')
    .addOption(
      new Option('--role <role>', 'what it may do').choices(roleNames).makeOptionMandatory(),
    )
    .option('--member <name>', 'with the member role: whom it acts for')
    .option('--architecture <name>', 'with the team role: which plane it acts for')
    .option('--expires <time>', 'such as 12h or 30d, or never (default: 90d)', (text) =>
      text === 'never' ? 0 : durationSeconds(text),
    )
    .action(create);
  listing(token.command('list'))
    .description('list tokens, without their secrets')
    .action((options: ListingOptions) =>
      printList(options, 'AccessService', {
        fetch: (access, pageToken) => access.listTokens({ pageToken }),
        items: (page) => page.tokens.map(withRoleName),
        columns,
        empty: 'There are no tokens but the admin token.',
      }),
    );
  listing(token.command('revoke'))
    .description('refuse a token from now on')
    .argument('<name>', "the token's name")
    .action(async (name: string, options: ListingOptions) => {
      show(await withClient(options, ({ access }) => access.revokeToken({ name })), options);
    });
  listing(token.command('whoami'))
    .description('describe the token in use')
    .action(async (options: ListingOptions) => {
      show(await withClient(options, ({ access }) => access.getCaller()), options);
    });
}

async function create(name: string, options: CreateOptions): Promise<void> {
  const { member, architecture, expires: lifetimeSeconds } = options;
  const role = roleNames.indexOf(options.role) + 1;
  const { token, secret } = await withClient(options, ({ access }) =>
    access.createToken({ name, role, member, architecture, lifetimeSeconds }),
  );
  if (options.json) {
    printJson({ ...(token && withRoleName(token)), secret });
  } else {
    const until = token?.expireTime ? `until ${token.expireTime.toISOString()}` : 'until revoked';
    console.error(`The token ${name} is valid ${until}. Its secret is shown only now:`);
    printLines(secret);
  }
}

function show({ token }: { token?: v1.Token }, { json }: ListingOptions): void {
  const tokens = token ? [withRoleName(token)] : [];
  return json ? printJson(tokens[0]) : printTable(tokens, columns);
}
