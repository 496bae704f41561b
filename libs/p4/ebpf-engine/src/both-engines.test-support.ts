import { maxFrameBytes } from '@fixp/p4/js-engine';
import { describeIf, Namespace, whyNoNamespaces } from '@fixp/test-kit';
import { getOrCreate } from '@fixp/util';
import { KernelEngine, whyNoKernelEngine } from './index.js';

const problem = whyNoNamespaces() ?? whyNoKernelEngine();
export const describeInKernel = describeIf(!problem, problem ?? '');

/** Linux does not test a frame that lacks a whole Ethernet or IP header, or does not fit a page. */
function canInject(frame: Uint8Array) {
  const ipBytes = { 0x0800: 20, 0x86dd: 40 }[(frame[12] << 8) | frame[13]] ?? 0;
  return frame.length >= 14 + ipBytes && frame.length <= 3500;
}

/** A kernel engine in a network namespace, where this thread stays until it is closed. */
export async function openEngine(memoryBytes?: number) {
  const namespace = await Namespace.create();
  const leave = namespace.enter();
  const engine = KernelEngine.open({}, memoryBytes);
  async function close() {
    engine.close();
    leave();
    await namespace.close();
  }
  return { engine, close };
}

/** Takes frames as a Target does, through the kernel first, as the switch would. */
export class BothEngines {
  readonly device;
  inKernel = 0;
  handedOver = 0;
  private readonly ports = new Map();
  private emit;

  constructor(
    private readonly engine: KernelEngine,
    readonly target,
  ) {
    this.device = engine.addDevice((kind, port, buffer, offset, length) => {
      if (kind === 'output') return this.emit(port, buffer, offset, length);
      if (kind !== 'input') throw new Error(`A frame was handed over as ${kind}`);
      this.inKernel--;
      this.handedOver++;
      target.process(buffer, offset, length, port, this.emit);
    });
    this.device.run(target);
    if (this.device.problem) throw new Error(this.device.problem);
  }

  process(buffer, offset, length, number, emit) {
    if (!canInject(buffer.subarray(offset, offset + length))) {
      this.handedOver++;
      return this.target.process(buffer, offset, length, number, emit);
    }
    this.emit = emit;
    this.inKernel++;
    const port = getOrCreate(this.ports, number, () => {
      const added = this.device.addPort(number);
      added.configure({ maxFrameBytes, isTapped: false, destination: { kind: 'link' } });
      return added;
    });
    this.engine.inject(port, buffer.subarray(offset, offset + length));
  }

  close() {
    this.engine.removeDevice(this.device);
  }
}

/** What a frame turns into, in an order that both engines share. */
export function outputsOf(engine, frame: Uint8Array, port = 0): string[] {
  const outputs: string[] = [];
  engine.process(frame, 0, frame.length, port, (to, buffer, offset, length) =>
    outputs.push(`${to} ${Buffer.from(buffer.subarray(offset, offset + length)).toString('hex')}`),
  );
  return outputs.sort();
}
