import { googleRpc, p4v1 } from '@fixp/api';
import { Metadata, status } from '@grpc/grpc-js';
import { statusDetailsKey } from '../wire/service.js';
import { anyTags, statusTags } from '../wire/tags.js';
import { WireWriter } from '../wire/writer.js';
import { codeOf, Refusal, shortMessageOf } from './errors.js';

const errorTypeUrl = Buffer.from('type.googleapis.com/p4.v1.Error');

/**
 * Node's HTTP/2 takes no header above 64 KB, of which base64 uses a quarter, and a grpc-js client
 * that is sent a larger one waits until its deadline. Other clients set their own limit, and fail
 * at once beyond it.
 */
const maxTrailerBytes = { node: 45_000, others: 1_000_000 };

/** Gathers the outcome of each update of a Write, or each entity of a Read. */
export class BatchReport {
  private count = 0;
  private failedCount = 0;
  private firstFailure = '';
  private readonly failures = new Map<number, { code: status; message: string }>();
  private readonly maxBytes: number;

  constructor(
    private readonly items: 'updates' | 'entities',
    requestMetadata: Metadata,
  ) {
    const isNode = String(requestMetadata.get('user-agent')).includes('grpc-node');
    this.maxBytes = isNode ? maxTrailerBytes.node : maxTrailerBytes.others;
  }

  succeed(): void {
    this.count++;
  }

  fail(error: unknown): void {
    if (this.count * errorTypeUrl.length < this.maxBytes || this.failedCount === 0) {
      const failure = { code: codeOf(error), message: shortMessageOf(error) };
      this.failures.set(this.count, failure);
      this.firstFailure ||= `at index ${this.count} with ${status[failure.code]}: ${failure.message}`;
    }
    this.failedCount++;
    this.count++;
  }

  /** Yields as it encodes. To fit the trailer, it drops the details' messages, then the details. */
  *throwIfAnyFailed(): Generator<void> {
    if (this.failedCount === 0) {
      return;
    }
    const counts = `${this.failedCount} of ${this.count} ${this.items} failed`;
    const summary = `${counts}, the first ${this.firstFailure}`;
    const trailer = (yield* this.encode(summary, true)) ?? (yield* this.encode(summary, false));
    if (!trailer) {
      const advice = `Send up to 1000 ${this.items} at a time to get a report on each.`;
      throw new Refusal(status.UNKNOWN, `${summary}. ${advice}`);
    }
    const metadata = new Metadata();
    metadata.set(statusDetailsKey, trailer);
    throw new Refusal(status.UNKNOWN, summary, metadata);
  }

  private *encode(message: string, withMessages: boolean): Generator<void, Buffer | undefined> {
    const writer = new WireWriter();
    writer.raw(googleRpc.Status.encode({ code: status.UNKNOWN, message, details: [] }).finish());
    for (let index = 0; index < this.count && writer.length <= this.maxBytes; index++) {
      const detail = writer.begin(statusTags.details);
      writer.bytes(anyTags.typeUrl, errorTypeUrl);
      const failure = this.failures.get(index);
      if (failure) {
        const error = p4v1.Error.fromPartial({
          canonicalCode: failure.code,
          message: withMessages ? failure.message : '',
        });
        writer.bytes(anyTags.value, p4v1.Error.encode(error).finish());
      }
      writer.end(detail);
      yield;
    }
    return writer.length <= this.maxBytes ? writer.finish() : undefined;
  }
}
