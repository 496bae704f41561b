import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import { Log, type StatusError } from '@fixp/service-kit';
import { UnexpectedError } from '../exchange.filter.js';
import type { ExchangeCall } from '../front-door/transport.js';
import { daysAgo, everyHour } from '../retention.js';
import { Settings } from '../settings.js';
import { AccessRepository } from './access.repository.js';

const maxItems = 10;
const maxValueLength = 200;
const maxRequestLength = 2000;

@Injectable()
export class AuditService implements OnModuleDestroy {
  private readonly pruner: NodeJS.Timeout;
  /** By token: the entries that this replica has added since it last trimmed them. */
  private readonly untrimmed = new Map<string, number>();

  constructor(
    private readonly repository: AccessRepository,
    private readonly log: Log,
    private readonly settings: Settings,
  ) {
    this.pruner = everyHour('prune the audit log', log, () =>
      repository.deleteAuditEntries(daysAgo(settings.auditDays)),
    );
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
    await this.trim(author);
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

  /** The limit is each token's own, so that a busy one pushes out no other's entries. */
  private async trim(author: string): Promise<void> {
    const { maxAuditEntries: max } = this.settings;
    const count = (this.untrimmed.get(author) ?? Infinity) + 1;
    const isDue = count >= max / 100;
    this.untrimmed.set(author, isDue ? 0 : count);
    if (isDue) {
      await this.repository
        .keepLatestAuditEntries(author, max)
        .catch((error: unknown) => this.log.warn({ error }, 'Cannot trim the audit log'));
    }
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
