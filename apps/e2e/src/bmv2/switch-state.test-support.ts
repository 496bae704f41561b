import { Client, credentials } from '@grpc/grpc-js';
import { p4v1 } from '@fixp/api';
import { applyRow } from '@fixp/p4/runtime';
import { schema } from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';
import { RowDecoder } from '../../../../libs/p4/runtime/src/wire/row-decoder.js';

/**
 * The entries and groups of each switch, by name. Reads need no session, so the fabric stays the
 * primary. Meters are left out: what they do depends on the clock.
 */
export async function readSwitches(exchange) {
  const client = new Client(exchange.connection.switch, credentials.createInsecure());
  const states = {};
  try {
    for (const { name, deviceId } of exchange.model.switches) {
      const read = (entity) => {
        const request = p4v1.ReadRequest.fromPartial({
          deviceId: BigInt(deviceId),
          entities: [entity],
        });
        const bytes = p4v1.ReadRequest.encode(request).finish();
        const path = '/p4.v1.P4Runtime/Read';
        return client.makeServerStreamRequest(path, Buffer.from, Buffer.from, bytes).toArray();
      };
      const tables = await Promise.all(
        schema.tables.map(async (table) => {
          const responses = await read({ tableEntry: { tableId: table.id } });
          const rows = responses.flatMap((response) => new RowDecoder(table).decode(response));
          return { table, inserts: rows.map(([key, value]) => ({ type: 'insert', key, value })) };
        }),
      );
      const groups = (await read({ packetReplicationEngineEntry: { multicastGroupEntry: {} } }))
        .flatMap((response) => p4v1.ReadResponse.decode(response).entities)
        .map((entity) => entity.packetReplicationEngineEntry.multicastGroupEntry)
        .map(({ multicastGroupId, replicas }) => ({
          type: 'insert',
          id: multicastGroupId,
          ports: replicas.map(({ egressPort }) => egressPort),
        }));
      states[name] = { tables: tables.filter(({ inserts }) => inserts.length > 0), groups };
    }
  } finally {
    client.close();
  }
  return states;
}

export function benchWith({ tables, groups }) {
  const bench = new PipelineHarness();
  groups.forEach(({ id, ports }) => bench.setGroup(id, ports));
  for (const { table, inserts } of tables) {
    inserts.forEach((insert) => applyRow(bench.target, table, insert));
  }
  return bench;
}

/** Gives the updates that the switch refused. */
export async function writeState(client, { tables, groups }) {
  const failures = await client.writeGroups(groups);
  for (const { table, inserts } of tables) {
    failures.push(...(await client.writeRows(table, inserts)));
  }
  return failures;
}
