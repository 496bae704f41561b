import type { LoweredProgram } from '@fixp/p4/compiler';
import { libc } from '@fixp/p4/ports';
import { instructionBytes, maxOffset } from './bpf/linker.js';
import { loadProgram } from './bpf/system.js';
import { scratchBytesOf, stateBytesOf } from './generate/context.js';
import { generate } from './generate/generate.js';
import { frame, type InstanceLayout } from './layout.js';
import type { SharedMemory } from './memory/shared-memory.js';

/** A P4 program that the kernel has accepted. Without one, a program that hands every frame over. */
export class KernelProgram {
  readonly fd: number;
  /** The address of its scratch memory. */
  readonly id: number;
  readonly instructions: number;
  /** What it hands over, apart from frames that are resubmitted or recirculated. */
  readonly gaps = new Set<string>();
  private readonly scratchBytes: number;

  /** Throws if the program is too large, or if the verifier refuses it. */
  constructor(
    private readonly memory: SharedMemory,
    source?: { program: LoweredProgram; layout: InstanceLayout },
  ) {
    const { arena, cpus, keyHash } = memory;
    if (source && stateBytesOf(source.program) > maxOffset) {
      throw new Error('its headers and variables are too large');
    }
    const bytesPerCpu = scratchBytesOf(source?.program);
    this.scratchBytes = cpus * bytesPerCpu;
    this.id = arena.allocate(this.scratchBytes);
    for (let cpu = 0; cpu < cpus; cpu++) arena.set(this.id + cpu * bytesPerCpu, frame.cpu, cpu);
    try {
      const placement = { memory: arena, hashMultipliers: keyHash.multipliers, scratch: this.id };
      const linked = generate(placement, source && { ...source, gaps: this.gaps });
      this.instructions = linked.code.length / instructionBytes;
      this.fd = loadProgram(linked);
    } catch (error) {
      arena.free(this.id, this.scratchBytes);
      throw error;
    }
  }

  close(): void {
    libc().close(this.fd);
    this.memory.arena.free(this.id, this.scratchBytes);
  }
}
