import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { Log, type StatusError } from '@fixp/service-kit';
import { UnexpectedError } from '../exchange.filter.js';
import type { ExchangeCall } from '../front-door/transport.js';
import { Settings } from '../settings.js';
import { AccessRepository } from './access.repository.js';

const hourMs = 3_600_000;
const maxItems = 10;
const maxValueLength = 200;
const maxRequestLength = 2000;

@Injectable()
export class AuditService implements OnModuleDestroy {
  private readonly pruner: NodeJS.Timeout | undefined;

  constructor(
    private readonly repository: AccessRepository,
    private readonly log: Log,
    { auditDays }: Settings,
  ) {
    if (auditDays !== undefined) {
      this.pruner = setInterval(() => this.prune(auditDays), hourMs).unref();
      this.prune(auditDays);
    }
  }

  onModuleDestroy(): void {
    clearInterval(this.pruner);
  }

  /** The entry is committed before `write` runs, so that no crash leaves a change unrecorded. */
  async record(
    { caller: { name: author, role }, method: { name: method } }: ExchangeCall,
    request: unknown,
    write: () => Promise<{ outcome?: v1.Outcome }>,
  ): Promise<object> {
    const entry = { author, role, method, request: summarise(request), result: 'UNKNOWN' };
    const id = await this.repository.addAuditEntry(entry);
    const finish = async (code: status, revision?: number): Promise<void> => {
      const data = { result: status[code], revision };
      this.log.info({ author, role, method, ...data }, 'A write ended');
      await this.repository.setAuditResult(id, data).catch((error: unknown) => {
        this.log.warn({ error, method }, "Cannot record a write's result");
      });
    };
    try {
      const reply = await write();
      await finish(status.OK, reply.outcome?.changed ? reply.outcome.revision : undefined);
      return reply;
    } catch (error) {
      await finish(error instanceof UnexpectedError ? status.UNKNOWN : (error as StatusError).code);
      throw error;
    }
  }

  private prune(days: number): void {
    this.repository
      .deleteAuditEntries(new Date(Date.now() - days * 24 * hourMs))
      .catch((error: unknown) => this.log.warn({ error }, 'Cannot prune the audit log'));
  }
}

/** Bytes are only counted, since they may be keys or content. */
function summarise(request: unknown): string {
  function shorten(this: Record<string, unknown>, key: string, value: unknown): unknown {
    const original = this[key];
    if (original instanceof Uint8Array) {
      return `${original.length} bytes`;
    }
    if (Array.isArray(value) && value.length > maxItems) {
      return [...value.slice(0, maxItems), `${value.length - maxItems} more`];
    }
    const isText = typeof value === 'string' || typeof value === 'bigint';
    return isText ? truncate(String(value), maxValueLength) : value;
  }
  return truncate(JSON.stringify(request, shorten), maxRequestLength);
}

function truncate(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength).toWellFormed()}…` : text;
}
