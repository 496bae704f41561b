import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import type { Caller } from '@fixp/model';
import { Log, StatusError } from '@fixp/service-kit';
import { Prisma } from '../prisma.js';
import { Settings } from '../settings.js';

const HOUR_MS = 3_600_000;
const maxItems = 10;
const maxValue = 200;
const maxRequest = 2000;

@Injectable()
export class AuditLog implements OnModuleDestroy {
  private readonly pruner: NodeJS.Timeout | undefined;

  constructor(
    private readonly prisma: Prisma,
    private readonly log: Log,
    { auditDays }: Settings,
  ) {
    if (auditDays !== undefined) {
      this.pruner = setInterval(() => this.prune(auditDays), HOUR_MS).unref();
      this.prune(auditDays);
    }
  }

  onModuleDestroy(): void {
    clearInterval(this.pruner);
  }

  /** The entry is committed before `write` runs, so that no crash leaves a change unrecorded. */
  async record<Reply extends object>(
    { name: author, role }: Caller,
    method: string,
    request: unknown,
    write: () => Promise<Reply>,
  ): Promise<Reply> {
    const { auditEntry } = this.prisma.client;
    const { id } = await auditEntry.create({
      data: { author, role, method, request: inBrief(request), result: 'UNKNOWN' },
      select: { id: true },
    });
    const finish = async (code: status, revision?: number): Promise<void> => {
      const data = { result: status[code], revision };
      this.log.info({ author, role, method, ...data }, 'A write ended');
      await auditEntry.updateMany({ where: { id }, data }).catch((error: unknown) => {
        this.log.warn({ error, method }, "Cannot record a write's result");
      });
    };
    try {
      const reply = await write();
      const { outcome } = reply as { outcome?: v1.Outcome };
      await finish(status.OK, outcome?.changed ? outcome.revision : undefined);
      return reply;
    } catch (error) {
      await finish(error instanceof StatusError ? error.code : status.UNKNOWN);
      throw error;
    }
  }

  private prune(days: number): void {
    const where = { time: { lt: new Date(Date.now() - days * 24 * HOUR_MS) } };
    this.prisma.client.auditEntry
      .deleteMany({ where })
      .catch((error: unknown) => this.log.warn({ error }, 'Cannot prune the audit log'));
  }
}

/** Bytes are only counted, since they may be keys or content. */
function inBrief(request: unknown): string {
  function brief(this: Record<string, unknown>, key: string, value: unknown): unknown {
    const original = this[key];
    if (original instanceof Uint8Array) {
      return `${original.length} bytes`;
    }
    if (Array.isArray(value) && value.length > maxItems) {
      return [...value.slice(0, maxItems), `${value.length - maxItems} more`];
    }
    const isText = typeof value === 'string' || typeof value === 'bigint';
    return isText ? cut(String(value), maxValue) : value;
  }
  return cut(JSON.stringify(request, brief), maxRequest);
}

function cut(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}
