import type { Pipeline } from '@fixp/p4/js-engine';
import { getOrCreate } from '@fixp/util';
import { InstanceLayout } from './layout.js';
import type { SharedMemory } from './memory/shared-memory.js';
import { KernelProgram } from './program.js';

interface Loaded {
  readonly program: KernelProgram;
  readonly layout: InstanceLayout;
}

/** Loads each pipeline once, for as long as a device runs it. A refusal is remembered as long. */
export class ProgramCache {
  private readonly entries = new Map<Pipeline, { outcome: Loaded | Error; users: Set<object> }>();

  constructor(private readonly memory: SharedMemory) {}

  acquire(pipeline: Pipeline, user: object): Loaded {
    const create = (): { outcome: Loaded | Error; users: Set<object> } => ({
      outcome: this.load(pipeline),
      users: new Set(),
    });
    const { outcome, users } = getOrCreate(this.entries, pipeline, create);
    users.add(user);
    if (!('program' in outcome)) throw outcome;
    return outcome;
  }

  /** Ends a user's hold on every pipeline but one. */
  release(user: object, kept: Pipeline | undefined): void {
    for (const [pipeline, { outcome, users }] of this.entries) {
      if (pipeline === kept || !users.delete(user) || users.size > 0) continue;
      this.entries.delete(pipeline);
      if ('program' in outcome) outcome.program.close();
    }
  }

  private load({ lowered }: Pipeline): Loaded | Error {
    try {
      const layout = new InstanceLayout(lowered);
      return { layout, program: new KernelProgram(this.memory, { program: lowered, layout }) };
    } catch (error) {
      return error as Error;
    }
  }
}
