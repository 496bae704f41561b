import { status } from '@grpc/grpc-js';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import { cpuPort, firstAllocatedNext, portsOfNext } from '@fixp/pipeline';
import { StoredState } from '@fixp/plane-kit';
import { Log, StatusError } from '@fixp/service-kit';
import { getOrCreate, messageOf } from '@fixp/util';
import { NextsRepository } from './nexts.repository.js';
import { type NextDefinition, PathsService } from './paths.service.js';

/** A label has 20 bits for its next. */
const maxNextId = 2 ** 20 - 1;
/** A quarter of `MAX_NEXTS` in the pipeline, so that one plane cannot crowd out the others. */
const maxNextsPerPlane = 65_536;

/** Gives each plane's sets of ports their numbers, and counts the entries that use each. */
@Injectable()
export class NextsService implements OnModuleInit {
  /** Each plane has a `StoredState` of its own, so that its commits never queue another's. */
  private readonly planes = new Map<string, { ids: Map<string, number>; state: StoredState }>();
  private readonly acquiring = new Map<string, Mutex>();
  private readonly uses = new Map<number, number>();
  /** Ids are taken in rotation, so a switch that was cut off is unlikely to see one reused. */
  private lastId = firstAllocatedNext - 1;

  constructor(
    private readonly repository: NextsRepository,
    private readonly paths: PathsService,
    private readonly log: Log,
  ) {}

  async onModuleInit(): Promise<void> {
    const stored = await this.repository.load();
    stored.forEach((next) => this.insert(next));
    this.lastId = stored.at(-1)?.id ?? this.lastId;
  }

  /** Resolves once the switches have the nexts, and the caller then holds one use of each. */
  acquire(plane: string, nexts: string[]): Promise<number[]> {
    const mutex = getOrCreate(this.acquiring, plane, () => new Mutex());
    return mutex.runExclusive(() => this.allocate(plane, nexts));
  }

  private async allocate(plane: string, nexts: string[]): Promise<number[]> {
    const { ids, state } = this.planeOf(plane);
    const added = new Map<string, NextDefinition>();
    const acquired = nexts.map(
      (ports) =>
        singleLocalPort(ports) ??
        ids.get(ports) ??
        getOrCreate(added, ports, () => ({ id: this.freeId(), plane, ports })).id,
    );
    if (ids.size + added.size > maxNextsPerPlane) {
      const message = `A plane may use ${maxNextsPerPlane} sets of ports`;
      throw new StatusError(status.RESOURCE_EXHAUSTED, message);
    }
    acquired.forEach((id) => this.countUse(id, 1));
    if (added.size > 0) {
      const save = (): Promise<void> => this.repository.add([...added.values()]);
      const install = (): Promise<void> =>
        this.paths.install([...added.values()].map((next) => this.insert(next)));
      await state
        .change(() => ({ save, install }))
        .catch((error: unknown) => {
          acquired.forEach((id) => this.countUse(id, -1));
          throw error;
        });
    }
    return acquired;
  }

  /** Frees the unused among `candidates`, or among all the plane's. No switch may refer to them. */
  release(plane: string, candidates?: Iterable<number>): void {
    const { ids, state } = this.planeOf(plane);
    const { nexts } = this.paths;
    const freed = [...(candidates ?? nexts.keys())]
      .flatMap((id) => nexts.get(id) ?? [])
      .filter((next) => next.plane === plane && !this.uses.has(next.id));
    for (const { id, ports } of freed) {
      nexts.delete(id);
      if (ids.get(ports) === id) {
        ids.delete(ports);
      }
    }
    if (freed.length > 0) {
      this.paths.retireSoon();
      state
        .exclusive(() => state.commit(() => this.repository.remove(freed)))
        .catch((error) =>
          this.log.warn({ cause: messageOf(error) }, 'Unused nexts are still stored'),
        );
    }
  }

  /** Adds to the number of entries that use a next, and returns that number. */
  countUse(id: number, change: number): number {
    const count = (this.uses.get(id) ?? 0) + change;
    if (count > 0) {
      this.uses.set(id, count);
    } else {
      this.uses.delete(id);
    }
    return count;
  }

  private planeOf(plane: string): { ids: Map<string, number>; state: StoredState } {
    // A next is used only once its commit is acknowledged. So after a commit that is in doubt, a
    // row that memory lacks is on no switch, and is deleted.
    const reload = async (): Promise<void> => {
      const stored = await this.repository.load(plane);
      await this.repository.remove(stored.filter(({ id }) => !this.paths.nexts.has(id)));
    };
    return getOrCreate(this.planes, plane, () => ({
      ids: new Map(),
      state: new StoredState(reload, { loaded: true }),
    }));
  }

  private insert(next: NextDefinition): number {
    this.paths.nexts.set(next.id, next);
    this.planeOf(next.plane).ids.set(next.ports, next.id);
    return next.id;
  }

  private freeId(): number {
    do {
      this.lastId = this.lastId < maxNextId ? this.lastId + 1 : firstAllocatedNext;
    } while (this.paths.nexts.has(this.lastId) || this.uses.has(this.lastId));
    return this.lastId;
  }
}

/** A single local port is its own next. */
function singleLocalPort(next: string): number | undefined {
  const ports = portsOfNext(next);
  if (!ports.local) {
    return undefined;
  }
  const { numbers } = ports;
  if (numbers.some((number, index) => number > cpuPort || number <= (numbers[index - 1] ?? 0))) {
    const message = `"${next}" is not a rising list of ports from 1 to ${cpuPort}`;
    throw new StatusError(status.INVALID_ARGUMENT, message);
  }
  return numbers.length === 1 ? numbers[0] : undefined;
}
