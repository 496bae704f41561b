import { status } from '@grpc/grpc-js';
import { cpuPort, firstAllocatedNext, portsOfNext } from '@fixp/pipeline';
import { StatusError } from '@fixp/service-kit';
import type { PlaneNexts } from '../wishes/plane-wishes.js';
import type { NextDefinition } from './trees.js';

/** A label has 20 bits for its next. */
const idLimit = 2 ** 20;
/** A quarter of `MAX_NEXTS` in the pipeline, so that one plane cannot crowd out the others. */
const maxNextsOfOnePlane = 65_536;

export interface NextEffects {
  /** Resolves once they are stored. */
  store(nexts: NextDefinition[]): Promise<void>;
  /** Resolves once the switches have them. */
  install(ids: number[]): Promise<void>;
  onFreed(ids: number[]): void;
}

/** Gives each plane's sets of ports their numbers, and counts the entries that use each. */
export class NextRegistry {
  readonly nexts = new Map<number, NextDefinition>();
  private readonly uses = new Map<number, number>();
  /** Ids are taken in rotation, so a switch that was cut off is unlikely to see one reused. */
  private lastId = firstAllocatedNext - 1;

  constructor(private readonly effects: NextEffects) {}

  restore(stored: NextDefinition[]): void {
    for (const next of stored) {
      this.nexts.set(next.id, next);
      this.lastId = next.id;
    }
  }

  /** Call it once for each plane, after `restore`. Its `acquire` calls must not overlap. */
  of(plane: string): PlaneNexts {
    const own = (): NextDefinition[] =>
      [...this.nexts.values()].filter((next) => next.plane === plane);
    const ids = new Map(own().map(({ ports, id }) => [ports, id]));
    return {
      acquire: (nexts) => this.acquire(plane, ids, nexts),
      addUse: (id) => void this.countUse(id, 1),
      removeUse: (id) => this.countUse(id, -1) === 0,
      release: (candidates = own().map(({ id }) => id)) => this.release(ids, candidates),
    };
  }

  private async acquire(
    plane: string,
    ids: Map<string, number>,
    nexts: string[],
  ): Promise<number[]> {
    const added = new Map<string, NextDefinition>();
    const acquired = nexts.map((ports) => {
      const id = singleLocalPort(ports) ?? ids.get(ports) ?? added.get(ports)?.id;
      if (id !== undefined) {
        return id;
      }
      added.set(ports, { id: this.freeId(), plane, ports });
      return this.lastId;
    });
    if (ids.size + added.size > maxNextsOfOnePlane) {
      throw new StatusError(
        status.RESOURCE_EXHAUSTED,
        `A plane may use ${maxNextsOfOnePlane} sets of ports`,
      );
    }
    acquired.forEach((id) => this.countUse(id, 1));
    if (added.size > 0) {
      await this.effects.store([...added.values()]).catch((error: unknown) => {
        acquired.forEach((id) => this.countUse(id, -1));
        throw error;
      });
      for (const next of added.values()) {
        this.nexts.set(next.id, next);
        ids.set(next.ports, next.id);
      }
      await this.effects.install([...added.values()].map(({ id }) => id));
    }
    return acquired;
  }

  private release(ids: Map<string, number>, candidates: Iterable<number>): void {
    const freed = [...candidates]
      .filter((id) => !this.uses.has(id))
      .flatMap((id) => this.nexts.get(id) ?? []);
    for (const { id, ports } of freed) {
      this.nexts.delete(id);
      if (ids.get(ports) === id) {
        ids.delete(ports);
      }
    }
    if (freed.length > 0) {
      this.effects.onFreed(freed.map(({ id }) => id));
    }
  }

  private countUse(id: number, change: number): number {
    const count = (this.uses.get(id) ?? 0) + change;
    if (count > 0) {
      this.uses.set(id, count);
    } else {
      this.uses.delete(id);
    }
    return count;
  }

  private freeId(): number {
    do {
      this.lastId = this.lastId + 1 < idLimit ? this.lastId + 1 : firstAllocatedNext;
    } while (this.nexts.has(this.lastId) || this.uses.has(this.lastId));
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
  if (
    numbers.some((number, position) => number > cpuPort || number <= (numbers[position - 1] ?? 0))
  ) {
    throw new StatusError(
      status.INVALID_ARGUMENT,
      `"${next}" is not a rising list of ports from 1 to ${cpuPort}`,
    );
  }
  return numbers.length === 1 ? numbers[0] : undefined;
}
