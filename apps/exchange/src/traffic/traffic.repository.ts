import { Injectable } from '@nestjs/common';
import { Database } from '@fixp/service-kit';
import { PrismaService, type Transaction } from '../prisma.service.js';
import type { Reading, TrafficRow } from './readings.js';
import { fine, firstStepOfRow, type Resolution } from './steps.js';

@Injectable()
export class TrafficRepository {
  constructor(
    private readonly database: Database,
    private readonly prisma: PrismaService,
  ) {}

  /** The fine step at whose start the counters were last read. */
  async lastStep(): Promise<number | undefined> {
    return (
      (await this.prisma.trafficReading.aggregate({ _max: { step: true } }))._max.step ?? undefined
    );
  }

  /**
   * Replaces the switches' readings, and adds the rows that `rowsOf` makes of each old and new one.
   * A reading that another replica has already made is left out, so nothing is added twice.
   */
  save(readings: Reading[], rowsOf: (pairs: [Reading, Reading][]) => TrafficRow[]): Promise<void> {
    return this.database.write(this.prisma, async (transaction: Transaction) => {
      // A frozen replica must not hold the lock for ever.
      await transaction.$executeRaw`SET LOCAL idle_in_transaction_session_timeout = '30s'`;
      await transaction.$executeRaw`LOCK TABLE "TrafficReading" IN EXCLUSIVE MODE`;
      const stored = await transaction.trafficReading.findMany();
      const last = new Map(
        stored.map((row): [string, Reading] => [
          row.switch,
          { ...row, counters: JSON.parse(row.counters) as Reading['counters'] },
        ]),
      );
      const fresh = readings.filter((one) => one.step > (last.get(one.switch)?.step ?? 0));
      const pairs = fresh.flatMap((after): [Reading, Reading][] => {
        const before = last.get(after.switch);
        return before ? [[before, after]] : [];
      });
      await addRows(transaction, rowsOf(pairs));
      await transaction.trafficReading.deleteMany({
        where: { switch: { in: fresh.map((one) => one.switch) } },
      });
      await transaction.trafficReading.createMany({
        data: fresh.map((one) => ({ ...one, counters: JSON.stringify(one.counters) })),
      });
    });
  }

  rowsFrom(memberUid: number, { stepSeconds }: Resolution, step: number): Promise<TrafficRow[]> {
    return this.prisma.traffic.findMany({
      where: { memberUid, stepSeconds, firstStep: { gte: firstStepOfRow(step) } },
      orderBy: { architecture: 'asc' },
    });
  }

  async deleteBefore(resolution: Resolution, step: number): Promise<void> {
    await this.prisma.traffic.deleteMany({
      where: { stepSeconds: resolution.stepSeconds, firstStep: { lt: firstStepOfRow(step) } },
    });
    if (resolution === fine) {
      await this.prisma.trafficReading.deleteMany({ where: { step: { lt: step } } });
    }
  }
}

async function addRows(transaction: Transaction, rows: TrafficRow[]): Promise<void> {
  await transaction.$executeRaw`
    INSERT INTO "Traffic" AS stored
    SELECT * FROM json_populate_recordset(NULL::"Traffic", ${JSON.stringify(rows)}::json)
    ON CONFLICT ON CONSTRAINT "Traffic_pkey" DO UPDATE SET
      "bytesIn" = ARRAY(SELECT held + added
        FROM unnest(stored."bytesIn", excluded."bytesIn") AS steps (held, added)),
      "bytesOut" = ARRAY(SELECT held + added
        FROM unnest(stored."bytesOut", excluded."bytesOut") AS steps (held, added))`;
}
