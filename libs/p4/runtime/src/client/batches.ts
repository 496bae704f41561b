import { googleRpc, p4v1 } from '@fixp/api';
import { type ServiceError, status } from '@grpc/grpc-js';
import { type UpdateType, updateTypes } from '../wire/scalars.js';
import { service, statusDetailsKey } from '../wire/service.js';
import { entityTags, updateTags, writeRequestTags } from '../wire/tags.js';
import { WireWriter } from '../wire/writer.js';
import type { Session } from './session.js';

/**
 * A failed Write reports on every update in one trailer, and Node takes no header above 64 KB.
 * BMv2's reports are up to about 150 bytes each before base64.
 */
const maxUpdatesPerRequest = 256;
const maxRequestsInFlight = 4;

export interface UpdateFailure {
  index: number;
  code: status;
  message: string;
}

/** Writes the fields of an update's Entity. */
export type EncodeEntity<Update> = (writer: WireWriter, update: Update) => void;

export function inTableEntry<Update>(encode: EncodeEntity<Update>): EncodeEntity<Update> {
  return (writer, update) => {
    const entry = writer.begin(entityTags.tableEntry);
    encode(writer, update);
    writer.end(entry);
  };
}

/** Sends any number of updates, in no promised order. `header` is a WriteRequest without any. */
export async function writeInBatches<Update extends { type: UpdateType }>(
  session: Session,
  header: Uint8Array,
  updates: Update[],
  encodeEntity: EncodeEntity<Update>,
): Promise<UpdateFailure[]> {
  const failures: UpdateFailure[] = [];
  let nextStart = 0;

  async function sendUntilDone(): Promise<void> {
    try {
      while (nextStart < updates.length) {
        const start = nextStart;
        nextStart += maxUpdatesPerRequest;
        const request = encodeRequest(header, updates.slice(start, nextStart), encodeEntity);
        await session.call(service.write, request).catch((error: unknown) => {
          failures.push(...failuresOf(error, start));
        });
      }
    } finally {
      nextStart = updates.length;
    }
  }

  // Even after an error, nothing may still be on its way when the caller goes on.
  const senders = Array.from({ length: maxRequestsInFlight }, sendUntilDone);
  await Promise.allSettled(senders);
  await Promise.all(senders);
  return failures.sort((first, second) => first.index - second.index);
}

function encodeRequest<Update extends { type: UpdateType }>(
  header: Uint8Array,
  updates: Update[],
  encodeEntity: EncodeEntity<Update>,
): Buffer {
  const writer = new WireWriter(header.length + 64 * updates.length);
  writer.raw(header);
  for (const update of updates) {
    const start = writer.begin(writeRequestTags.updates);
    writer.uint(updateTags.type, updateTypes[update.type]);
    const entity = writer.begin(updateTags.entity);
    encodeEntity(writer, update);
    writer.end(entity);
    writer.end(start);
  }
  return writer.finish();
}

/** For a Read of one entity. BMv2 gives the code itself, where the specification wants a report. */
export function isNotFound(error: unknown): boolean {
  return (
    (error as Partial<ServiceError>).code === status.NOT_FOUND ||
    failuresOf(error, 0).every(({ code }) => code === status.NOT_FOUND)
  );
}

/** Throws the error again if it is about the request as a whole. */
function failuresOf(error: unknown, firstIndex: number): UpdateFailure[] {
  const { code, metadata } = error as Partial<ServiceError>;
  const trailer = metadata?.get(statusDetailsKey).at(0);
  if (code !== status.UNKNOWN || typeof trailer !== 'object') {
    throw error;
  }
  const failures = googleRpc.Status.decode(trailer)
    .details.map((detail, index) => {
      const { canonicalCode, message } = p4v1.Error.decode(detail.value);
      return { index: firstIndex + index, code: canonicalCode, message };
    })
    .filter((failure) => failure.code !== status.OK);
  if (failures.length === 0) {
    throw error;
  }
  return failures;
}
