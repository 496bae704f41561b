import type { Emit, Target } from '@fixp/p4/js-engine';
import type { DropCounts, Port, PortDropReason, SuperFrame } from '@fixp/p4/ports';
import { cpuPort, type P4RuntimeServer } from '@fixp/p4/runtime';
import { LinkWatch } from './link-watch.js';

const puntDrops = {
  'no-controller': 'no_controller',
  overflow: 'punt_queue_full',
  malformed: 'malformed_punt',
} as const;

/** One switch: a P4 target between its ports and its P4Runtime device. */
export class Device {
  /** Drops that belong to no port. */
  readonly drops: DropCounts = {};
  readonly links = new LinkWatch(this);
  private readonly byNumber: (Port | undefined)[] = [];
  private readonly runtime: ReturnType<P4RuntimeServer['addDevice']>;
  target: Target | undefined = undefined;
  /** Called once `target` is another. */
  onTarget: () => void = () => undefined;

  constructor(
    readonly id: number,
    public name: string,
    private readonly server: P4RuntimeServer,
    private readonly onError: (error: unknown) => void,
  ) {
    this.runtime = server.addDevice(id, {
      onTarget: (target) => {
        this.target = target;
        this.links.useTarget(target);
        this.onTarget();
      },
      onPacketOut: (frame) => this.packetOut(frame),
    });
  }

  /** The ForwardingPipelineConfig that runs. */
  get config(): Buffer | undefined {
    return this.runtime.runningConfig;
  }

  /** Starts with a program that ran before, and the state that `fill` gives it. */
  restore(config: Buffer, fill: (target: Target) => void): void {
    this.server.restore(this.id, config, fill);
  }

  port(number: number): Port | undefined {
    return this.byNumber[number];
  }

  ports(): [number: number, port: Port][] {
    return this.byNumber.flatMap((port, number) =>
      port ? [[number, port] as [number, Port]] : [],
    );
  }

  addPort(number: number, port: Port): void {
    this.byNumber[number] = port;
    port.onError = this.onError;
    port.onFrame = (buffer, offset, length) => {
      if (this.target) {
        this.target.process(buffer, offset, length, number, this.emit);
      } else {
        port.drop('no_pipeline');
      }
    };
    port.onSuperFrame = (buffer, offset, length, frame) =>
      this.target?.processWhole(buffer, offset, length, number, frame, this.emitWhole(frame)) ??
      false;
  }

  async removePort(number: number): Promise<void> {
    const port = this.byNumber[number];
    this.byNumber[number] = undefined;
    await port?.close();
  }

  readonly emit: Emit = (number, buffer, offset, length) => {
    if (number === cpuPort) {
      if (this.links.takeReply(buffer, offset, length)) {
        return;
      }
      const outcome = this.runtime.packetIn(buffer, offset, length);
      if (outcome !== 'sent') {
        this.drop(puntDrops[outcome]);
      }
      return;
    }
    const port = this.byNumber[number];
    if (port) {
      port.send(buffer, offset, length);
    } else {
      this.drop('no_such_port');
    }
  };

  packetOut(frame: Buffer): void {
    try {
      this.target?.process(frame, 0, frame.length, cpuPort, this.emit);
    } catch (error) {
      this.drop('pipeline_error');
      this.onError(error);
    }
  }

  private emitWhole(frame: SuperFrame): Emit {
    return (number, buffer, offset, length) => {
      const port = this.byNumber[number];
      if (port) {
        port.sendWhole(buffer, offset, length, frame);
      } else {
        frame.cut(buffer, offset, length, (...segment) => this.emit(number, ...segment));
      }
    };
  }

  private drop(reason: PortDropReason): void {
    this.drops[reason] = (this.drops[reason] ?? 0) + 1;
  }
}
