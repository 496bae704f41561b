import { parseRemote } from '@fixp/frames';
import { familyOf, parsePrefixRange, PeeringMode } from '@fixp/model';
import type { Client, RouteServer } from './route-server.js';

type Family = 4 | 6;
type ServerPort = RouteServer['ports'][number];

/** Far more than any real path has. */
const maxPathLength = 64;
const max16Bits = 0xffff;

/** A `bird.conf` for BIRD 2 on one of the route server's ports. */
export function birdConfiguration(server: RouteServer, port: ServerPort, title: string): string {
  const families = ([4, 6] as const).filter(
    (family) => inFamily(port.addresses, family).length > 0,
  );
  const narrowing = server.clients.filter(
    ({ name }) => server.policy.modeOf(name) !== PeeringMode.Open,
  );
  const blocks = [
    [
      `# The route server on ${port.name}, from ${title}.`,
      '# Written by "fixp export --bird": change the exchange file, and not this one.',
      ...server.leftOut.map(({ name, cause }) => `# ${name} has no session: ${cause}.`),
    ],
    [
      'log syslog all;',
      // An id need only be unique within the AS (RFC 6286).
      `router id ${inFamily(port.addresses, 4).at(0) ?? `0.0.${port.id >> 8}.${port.id & 0xff}`};`,
      `define RS = ${server.asn};`,
      'protocol device {}',
    ],
    families.map((family) => `ipv${family} table routes${family} sorted;`),
    ...rpkiBlocks(server.rpki, families),
    ...families.map((family) => commonChecks(server, family)),
    communityFunction(server.asn),
    block('template bgp rs_client', [
      'local as RS;',
      'rs client;',
      'passive on;',
      '# NO_EXPORT is meant for the clients.',
      'interpret communities off;',
    ]),
    ...server.clients.flatMap((client) =>
      families
        .filter((family) => inFamily(client.addresses, family).length > 0)
        .flatMap((family) =>
          inFamily(client.addresses, family).map((address) =>
            session(client, address, family, hiddenFrom(client, server, narrowing)),
          ),
        ),
    ),
  ];
  return blocks.map((lines) => `${lines.join('\n')}\n`).join('\n');
}

function rpkiBlocks(servers: string[], families: Family[]): string[][] {
  const protocols = servers
    .map(parseRemote)
    .map((server, index) =>
      block(`protocol rpki rpki${index + 1}`, [
        `remote ${'family' in server ? server.host : `"${server.host}"`} port ${server.port};`,
        'retry keep 30;',
        ...families.map((family) => `roa${family} { table roas${family}; };`),
      ]),
    );
  const tables = families.map((family) => `roa${family} table roas${family};`);
  return servers.length > 0 ? [tables, ...protocols] : [];
}

/** What is asked of every client's routes. A refusal is logged with its cause. */
function commonChecks({ lan, rpki }: RouteServer, family: Family): string[] {
  const subnets = inFamily(lan, family).map((prefix) => `${prefix}+`);
  const isInvalid = `roa_check(roas${family}, net, bgp_path.last) = ROA_INVALID`;
  return block(`function check_route${family}(int peer; ip set next_hops)`, [
    refuseIf('bgp_path.first != peer', "the path does not start with the client's AS"),
    refuseIf(`bgp_path.len > ${maxPathLength}`, 'the path is too long'),
    refuseIf('bgp_next_hop !~ next_hops', "the next hop is not the client's"),
    ...(subnets.length > 0
      ? [refuseIf(`net ~ ${setOf(subnets)}`, 'it is in the peering LAN')]
      : []),
    ...(rpki.length > 0 ? [refuseIf(isInvalid, 'RPKI says that it is invalid')] : []),
  ]);
}

/** The communities with which a client picks a route's receivers (RFC 7948 and RFC 8195). */
function communityFunction(asn: number): string[] {
  const ifShort = (line: string): string[] => (asn <= max16Bits ? [line] : []);
  return block('function is_for(int peer)', [
    'if (RS, 0, peer) ~ bgp_large_community then return false;',
    `if peer <= ${max16Bits} && (0, peer) ~ bgp_community then return false;`,
    'if (RS, 1, peer) ~ bgp_large_community then return true;',
    ...ifShort(`if peer <= ${max16Bits} && (RS, peer) ~ bgp_community then return true;`),
    ...ifShort('if (0, RS) ~ bgp_community then return false;'),
    'return (RS, 0, 0) !~ bgp_large_community;',
  ]);
}

/** The clients whose routes a client does not get. Only a narrowed policy can part two members. */
function hiddenFrom(
  client: Client,
  { clients, policy }: RouteServer,
  narrowing: Client[],
): Client[] {
  const candidates = policy.modeOf(client.name) === PeeringMode.Open ? narrowing : clients;
  return [client, ...candidates.filter(({ name }) => !policy.allows(client.name, name))];
}

function session(client: Client, address: string, family: Family, hidden: Client[]): string[] {
  const { name, asn, addresses, maxPrefixes } = client;
  const prefixes = inFamily(client.prefixes, family)
    .map(parsePrefixRange)
    .map(({ prefix, length, maxLength }) =>
      maxLength > length ? `${prefix}{${length},${maxLength}}` : prefix,
    );
  const unlisted = "it is not among the client's prefixes";
  const imports = [
    refuseIf(prefixes.length > 0 ? `net !~ ${setOf(prefixes)}` : 'true', unlisted),
    `check_route${family}(${asn}, ${setOf(inFamily(addresses, family))});`,
    'accept;',
  ];
  const hiddenAddresses = hidden.flatMap((other) => inFamily(other.addresses, family));
  const exports = [
    `if from ~ ${setOf(hiddenAddresses)} || !is_for(${asn}) then reject;`,
    'accept;',
  ];
  const channel = [
    `table routes${family};`,
    // Without it, a best route that a client may not have would hide the next best (RFC 7947, 2.3).
    'secondary;',
    'next hop keep;',
    'import table on;',
    'import keep filtered on;',
    ...(maxPrefixes ? [`import limit ${maxPrefixes} action restart;`] : []),
    ...block('import filter', imports, ';'),
    ...block('export filter', exports, ';'),
  ];
  return [
    `# ${name}`,
    ...block(`protocol bgp as${asn}_${address.replace(/[.:]/g, '_')} from rs_client`, [
      `neighbor ${address} as ${asn};`,
      ...block(`ipv${family}`, channel, ';'),
    ]),
  ];
}

function refuseIf(condition: string, cause: string): string {
  return `if ${condition} then reject proto, ": ", net, " is refused: ${cause}";`;
}

function inFamily(items: string[], family: Family): string[] {
  return items.filter((item) => familyOf(item) === family);
}

function setOf(items: string[]): string {
  return `[ ${items.join(', ')} ]`;
}

function block(head: string, lines: string[], end = ''): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), `}${end}`];
}
