import { analyse, type LoweredProgram, type P4Info, type Program } from '@fixp/p4/compiler';
import { Engine } from './engine.js';
import type { Target } from './target.js';
import { Tracer } from './tracer.js';
import type { TraceEvent } from './types.js';

/** A program turned into code. Make one, and share it between all the devices that run it. */
export class Pipeline {
  readonly p4info: P4Info;
  readonly lowered: LoweredProgram;
  /** @internal */
  readonly engine: Engine;
  private readonly tracer = new Tracer();
  private tracedEngine: Engine | undefined;

  /** Throws a CompileError. */
  constructor(readonly program: Program) {
    ({ lowered: this.lowered, p4info: this.p4info } = analyse(program));
    this.engine = new Engine(this.lowered);
  }

  /** @internal */
  trace(device: Target, frame: Uint8Array, port: number): TraceEvent[] {
    this.tracedEngine ??= new Engine(this.lowered, this.tracer);
    this.tracedEngine.process(device, frame, 0, frame.length, port, () => undefined);
    return this.tracer.finish();
  }
}
