import { isDeepStrictEqual } from 'node:util';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { type Exchange, portsOf, sectionOf } from '@fixp/model';
import type { Pin } from '@fixp/ndn/adap';
import { manifest, maxPins, validatePaths } from '@fixp/ndn/manifest';
import { parseName } from '@fixp/ndn/p4nf';
import { invalidField, notFound, StoredState, whenReady } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { PinsRepository, type WrittenPin } from './pins.repository.js';

/** NDN-ADAP's pinned paths: the exchange file's, then those that were added through the API. */
@Injectable()
export class PinsService {
  /** Tells of changes other than a revision's. */
  readonly changes = new Subject<void>();
  private exchange: Exchange | undefined;
  private added: WrittenPin[] = [];
  private readonly state = new StoredState(async () => this.use(await this.repository.load()));

  constructor(private readonly repository: PinsRepository) {}

  /** In the order of trial. */
  get all(): Pin[] {
    return this.list().map(({ prefix, path }) => ({
      prefix: prefix === '' ? undefined : parseName(prefix),
      path,
    }));
  }

  /** The first call loads the stored pins. Later ones need no database. */
  async configure(exchange: Exchange): Promise<void> {
    if (!this.exchange) {
      await this.state.exclusive(() => undefined);
    }
    this.exchange = exchange;
  }

  list(): (WrittenPin & { inFile: boolean })[] {
    const inFile = this.inFile();
    return [
      ...inFile.map((pin) => ({ ...pin, inFile: true })),
      ...this.added
        .filter((pin) => !inFile.some(isSameAs(pin)))
        .map((pin) => ({ ...pin, inFile: false })),
    ];
  }

  /** Changes nothing if it has been added before. */
  add(pin: WrittenPin): Promise<void> {
    return this.state.change(() => {
      if (this.added.some(isSameAs(pin))) {
        return { install: () => undefined };
      }
      this.requireRoomFor(pin);
      return {
        save: () => this.repository.add(pin),
        install: () => this.use([...this.added, pin]),
      };
    });
  }

  remove(pin: WrittenPin): Promise<void> {
    return this.state.change(() => {
      whenReady(this.exchange);
      const known = this.added.find(isSameAs(pin));
      if (!known) {
        throw this.inFile().some(isSameAs(pin))
          ? new StatusError(
              status.FAILED_PRECONDITION,
              'That pin is in the exchange file; remove it from "ndn.paths" there',
            )
          : notFound('No such path is pinned; "fixp ndn pins" lists those that are');
      }
      return {
        save: () => this.repository.remove(known),
        install: () => this.use(this.added.filter((other) => other !== known)),
      };
    });
  }

  private inFile(): WrittenPin[] {
    const paths = (this.exchange && sectionOf(this.exchange, manifest)?.paths) ?? [];
    return paths.map(({ prefix = '', path }) => ({ prefix, path }));
  }

  private requireRoomFor({ path }: WrittenPin): void {
    const exchange = whenReady(this.exchange);
    if (sectionOf(exchange, manifest)?.core !== 'adap') {
      const problem = 'Only NDN-ADAP can follow a pinned path; the operator sets "core: adap"';
      throw new StatusError(status.FAILED_PRECONDITION, problem);
    }
    const section = { core: 'adap' as const, paths: [{ path }] };
    const problem = validatePaths(exchange, portsOf(exchange, manifest), section).at(0);
    if (problem) {
      throw invalidField('path', `${problem.cause}; ${problem.fix}`);
    }
    if (this.added.length >= maxPins) {
      const cause = `At most ${maxPins} paths can be pinned besides the exchange file's`;
      throw new StatusError(status.RESOURCE_EXHAUSTED, cause);
    }
  }

  private use(added: WrittenPin[]): void {
    this.added = added;
    this.changes.next();
  }
}

/** A pin holds both ways, so its path may be written from either end. */
function isSameAs({ prefix, path }: WrittenPin): (other: WrittenPin) => boolean {
  return (other) =>
    other.prefix === prefix &&
    [path, path.toReversed()].some((way) => isDeepStrictEqual(way, other.path));
}
