import { elapsedMs, rounded } from '@fixp/bench-kit';
import { P4RuntimeClient, type RowUpdate } from '@fixp/p4/runtime';
import { schema, tables } from '@fixp/pipeline';
import { inBatches } from '@fixp/util';
import type { Contender } from '../forwarding/contenders.js';

const peering = tables['FixpEgress.delivery.peering'];
const rowCount = Math.min(peering.schema.size, Number(process.env.FIXP_BENCH_ROWS ?? 1_000_000));
const rowsPerCall = 10_000;

/** Writes over gRPC to a switch process whose fabric has been stopped. */
export async function measureInserts({ exchange, wiring, frame }: Contender): Promise<void> {
  if (!exchange) return;
  const client = await P4RuntimeClient.connect({
    address: exchange.connection.switch,
    deviceId: exchange.model.switches[0].deviceId,
    electionId: 1n << 40n,
    schema,
    onPacketIn: () => undefined,
  });
  const value = peering.schema.packValue('set_verdict', { allowed: true });
  const updates = Array.from({ length: rowCount }, (_, row): RowUpdate => {
    const { key } = peering.key({ architecture: 31, sender: row >> 10, receiver: row & 1023 });
    return { type: 'insert', key, value };
  });
  const ms = await elapsedMs(async () => {
    for (const batch of inBatches(updates, rowsPerCall)) {
      const [failure] = await client.writeRows(peering.schema, batch);
      if (failure) throw new Error(failure.message);
    }
  });
  client.close();
  const { sent, arrived } = await wiring.trial(frame, 100_000, 0.1);
  console.log(
    `Inserts with both engines live: ${rounded(rowCount / (ms / 1000))} a second, for ` +
      `${rounded(rowCount)} rows. ${arrived} of ${sent} frames arrived afterwards`,
  );
}
