import { root } from './layout.js';
import { PortIndex } from './memory/port-index.js';
import { SharedMemory } from './memory/shared-memory.js';
import { ProgramCache } from './program-cache.js';
import { KernelProgram } from './program.js';

/** Shared memory of one size, and the programs that are bound to it. */
export class Generation {
  readonly memory: SharedMemory;
  readonly programs: ProgramCache;
  readonly handsAllOver: KernelProgram;
  readonly interfaces: PortIndex;
  readonly tunnels: PortIndex;

  constructor(bytes?: number) {
    const memory = SharedMemory.create(bytes);
    this.memory = memory;
    this.programs = new ProgramCache(memory);
    this.interfaces = new PortIndex(memory, root.interfaces, 1);
    this.tunnels = new PortIndex(memory, root.tunnels, 3);
    try {
      this.handsAllOver = new KernelProgram(memory);
    } catch (error) {
      memory.arena.close();
      throw error;
    }
  }

  close(): void {
    this.handsAllOver.close();
    this.memory.arena.close();
  }
}
