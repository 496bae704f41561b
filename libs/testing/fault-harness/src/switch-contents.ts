import { credentials } from '@grpc/grpc-js';
import { p4v1 } from '@fixp/api';
import { RowDecoder, type TableSchema } from '@fixp/p4/runtime';
import { schema } from '@fixp/pipeline';
import type { FaultHarness } from './fault-harness.js';

type Device = FaultHarness['devices'][number];

const labelsPerNext = 16n;

/**
 * A line for each table entry and multicast group of each switch, read over P4Runtime. What depends
 * on history alone is left out: a group is shown as its ports, a label without its version, and a
 * detour without its id.
 */
export async function switchContents({ devices }: FaultHarness): Promise<string[]> {
  return (await Promise.all(devices.map(contentsOf))).flat().sort();
}

async function contentsOf({ name, deviceId, address }: Device): Promise<string[]> {
  const client = new p4v1.P4RuntimeClient(address, credentials.createInsecure(), {
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
  });
  const request = p4v1.ReadRequest.fromPartial({
    deviceId: BigInt(deviceId),
    entities: [{ tableEntry: {} }, { packetReplicationEngineEntry: { multicastGroupEntry: {} } }],
  });
  const entities: p4v1.Entity[] = [];
  try {
    for await (const response of client.read(request)) {
      entities.push(...(response as p4v1.ReadResponse).entities);
    }
  } finally {
    client.close();
  }
  const groups = new Map(
    entities
      .flatMap((entity) => entity.packetReplicationEngineEntry?.multicastGroupEntry ?? [])
      .map(({ multicastGroupId, replicas }) => [BigInt(multicastGroupId), portsOf(replicas)]),
  );
  const entries = schema.tables.flatMap((table) => {
    const own = entities.filter(({ tableEntry }) => tableEntry?.tableId === table.id);
    return new RowDecoder(table)
      .decode(p4v1.ReadResponse.encode({ entities: own }).finish())
      .map(([key, value]) => describe(table, key, value, groups));
  });
  return [...entries, ...[...groups.values()].map((ports) => `group ${ports}`)].map(
    (line) => `${name} ${line}`,
  );
}

function portsOf(replicas: p4v1.Replica[]): string {
  return replicas
    .map(({ port, egressPort }) => (port ? port.readUIntBE(0, port.length) : egressPort))
    .sort()
    .join('+');
}

function describe(
  table: TableSchema,
  key: string,
  value: string,
  groups: Map<bigint, string>,
): string {
  const text = JSON.stringify([table.unpackKey(key), table.unpackValue(value)], (field, item) => {
    if (typeof item !== 'bigint') {
      return item as unknown;
    }
    if (field === 'group') {
      return groups.get(item) ?? 'a missing group';
    }
    if (field === 'detour') {
      return undefined;
    }
    return String(field.startsWith('label') ? item / labelsPerNext : item);
  });
  return `${table.name} ${text.replaceAll('"', '')}`;
}
