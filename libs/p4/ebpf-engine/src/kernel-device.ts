import type { Target } from '@fixp/p4/js-engine';
import { messageOf } from '@fixp/util';
import type { Generation } from './generation.js';
import { KernelPort } from './kernel-port.js';
import { device, element, type MarkKind, root } from './layout.js';
import { Instance } from './memory/instance.js';
import type { KernelProgram } from './program.js';

/**
 * Takes a frame from the kernel. An `input` has had no effect yet, an `output` is ready to leave,
 * the two that were `seen` are copies for a tap, and the rest were dropped.
 */
export type HandoverHandler = (
  kind: MarkKind,
  port: number,
  buffer: Buffer,
  offset: number,
  length: number,
) => void;

/** One switch in the kernel. */
export class KernelDevice {
  address = 0;
  program: KernelProgram | undefined;
  readonly ports = new Set<KernelPort>();
  private target: Target | undefined;
  private instance: Instance | undefined;
  private refusal: string | undefined;

  /** @internal */
  constructor(
    private generation: Generation,
    readonly slot: number,
    readonly onHandover: HandoverHandler,
    private readonly onProgram: () => void,
  ) {
    this.allocate();
  }

  /** Why all its frames are handed over, if it has a Target and they are. */
  get problem(): string | undefined {
    const { hasOverflowed, size } = this.generation.memory.arena;
    if (hasOverflowed)
      return `The tables need more than the ${size >> 20} MiB that the kernel engine has`;
    return this.refusal;
  }

  addPort(number: number): KernelPort {
    const port = new KernelPort(this.generation.memory, this, number);
    this.ports.add(port);
    return port;
  }

  /** Nothing may lead to it any more: no interface, tunnel or link. */
  removePort(port: KernelPort): void {
    this.ports.delete(port);
    port.remove();
  }

  /** Copies the Target's state beside the old one's, and then changes over in one step. */
  run(target: Target | undefined): void {
    const old = this.instance;
    this.instantiate(target);
    this.onProgram();
    old?.release();
    this.generation.programs.release(this, target?.pipeline);
  }

  /** @internal */
  remove(): void {
    const { arena } = this.generation.memory;
    this.run(undefined);
    for (const port of this.ports) this.removePort(port);
    arena.set(0, element(root.devices, this.slot), 0);
    arena.free(this.address, device.bytes);
  }

  /** @internal Hands every frame over from now on. */
  suspend(): void {
    this.generation.memory.arena.set(this.address, device.instance, 0);
  }

  /** @internal Call the result once programs have left the old memory. */
  moveTo(generation: Generation): () => void {
    const leave = this.leave();
    this.generation = generation;
    this.allocate();
    const carries = [...this.ports].map((port) => port.moveTo(generation.memory));
    this.instantiate(this.target);
    return () => [leave, ...carries].forEach((finish) => finish());
  }

  /** @internal The result gives the Target its counts back, and changes nothing that programs read. */
  leave(): () => void {
    const { instance, generation } = this;
    return () => {
      instance?.release();
      generation.programs.release(this, undefined);
    };
  }

  private allocate(): void {
    const { arena } = this.generation.memory;
    this.address = arena.allocate(device.bytes);
    arena.set(0, element(root.devices, this.slot), this.address);
  }

  private instantiate(target: Target | undefined): void {
    const { memory, programs } = this.generation;
    this.instance?.detach();
    this.target = target;
    this.instance = this.program = this.refusal = undefined;
    try {
      const loaded = target && programs.acquire(target.pipeline, this);
      this.instance =
        target && loaded && new Instance(memory, target, loaded.layout, loaded.program.id);
      this.program = loaded?.program;
    } catch (error) {
      this.refusal = `The P4 program cannot run in the kernel: ${messageOf(error)}`;
    }
    const address = memory.arena.hasOverflowed ? 0 : (this.instance?.address ?? 0);
    memory.arena.set(this.address, device.instance, address);
  }
}
