// A backup is text, usually gzipped: a line of JSON (`Contents`), then each table's rows in the
// text format of PostgreSQL's COPY and a line `\.`, then the SHA-256 of all that, in hex.
import { createHash } from 'node:crypto';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { z } from 'zod';
import { messageOf, tryParseJson } from '@fixp/util';

export const formatName = 'fixp-backup';
export const formatVersion = 1;
export const endOfTable = '\\.\n';

const contentsSchema = z.object({
  format: z.literal(formatName),
  version: z.literal(formatVersion),
  time: z.string(),
  schemas: z.array(
    z.object({
      name: z.string(),
      migrations: z.array(z.object({ name: z.string(), checksum: z.string() })),
      sequences: z.array(z.object({ name: z.string(), value: z.string() })),
      tables: z.array(
        z.object({ name: z.string(), columns: z.array(z.string()), rows: z.number() }),
      ),
    }),
  ),
});

export type Contents = z.infer<typeof contentsSchema>;
export type SchemaContents = Contents['schemas'][number];

export function countRows({ schemas }: Pick<Contents, 'schemas'>): number {
  return schemas.flatMap(({ tables }) => tables).reduce((sum, { rows }) => sum + rows, 0);
}

const newline = 0x0a;
const maxHeaderBytes = 16 * 2 ** 20;
const tableEnd = Buffer.from(`\n${endOfTable}`);

/** Reads a backup from start to end: `contents`, then `table` for each table, then `finish`. */
export class BackupReader {
  private readonly chunks: AsyncIterator<Buffer>;
  private readonly hash = createHash('sha256');
  private unread = Buffer.alloc(0);

  /** `name` is for error messages. */
  constructor(
    source: AsyncIterable<Buffer>,
    private readonly name: string,
  ) {
    this.chunks = unzipped(source);
  }

  async contents(): Promise<Contents> {
    while (!this.unread.includes(newline) && this.unread.length < maxHeaderBytes) {
      if (!(await this.readMore())) {
        break;
      }
    }
    const line = this.take(this.unread.indexOf(newline) + 1).toString();
    const header = tryParseJson(line) as Record<string, unknown> | undefined;
    if (header?.format !== formatName) {
      throw new Error(`${this.name} is not a file that "fixp backup" wrote, or it is cut short`);
    }
    if (Number(header.version) > formatVersion) {
      throw new Error(`${this.name} was made by a later release of FIXP; restore it with that one`);
    }
    return contentsSchema.safeParse(header).data ?? this.damaged('its first line is not right');
  }

  /** The next table's rows, in pieces that end at line ends. */
  async *table(): AsyncGenerator<Buffer> {
    for (;;) {
      if (this.unread.toString('latin1', 0, endOfTable.length) === endOfTable) {
        this.take(endOfTable.length);
        return;
      }
      const end = this.unread.indexOf(tableEnd);
      const length = (end >= 0 ? end : this.unread.lastIndexOf(newline)) + 1;
      if (length > 0) {
        yield this.take(length);
      } else if (!(await this.readMore())) {
        this.damaged('it is cut short');
      }
    }
  }

  async finish(): Promise<void> {
    let more = true;
    while (more && this.unread.length < 1024) {
      more = await this.readMore();
    }
    if (this.unread.toString().trim() !== this.hash.digest('hex')) {
      this.damaged('its checksum does not match');
    }
  }

  private take(length: number): Buffer {
    const taken = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    this.hash.update(taken);
    return taken;
  }

  private async readMore(): Promise<boolean> {
    const next = await this.chunks.next().catch((error: NodeJS.ErrnoException) => {
      if (error.code?.startsWith('Z_')) {
        this.damaged(messageOf(error));
      }
      throw new Error(`Cannot read ${this.name}: ${messageOf(error)}`, { cause: error });
    });
    if (!next.done) {
      this.unread = Buffer.concat([this.unread, next.value]);
    }
    return !next.done;
  }

  private damaged(cause: string): never {
    throw new Error(`${this.name} is damaged: ${cause}`);
  }
}

async function* unzipped(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const chunks = source[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) {
    return;
  }
  async function* whole(): AsyncGenerator<Buffer> {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  const isGzip = first.value[0] === 0x1f;
  const gunzip = createGunzip({ chunkSize: 2 ** 20 });
  yield* isGzip ? pipeline(Readable.from(whole()), gunzip, () => undefined) : whole();
}
