import { messageOf } from '@fixp/util';
import { testRun } from './bpf/system.js';
import { Generation } from './generation.js';
import { type HandoverHandler, KernelDevice } from './kernel-device.js';
import type { KernelPort } from './kernel-port.js';
import { mark, markKinds, markOf, maxDevices, portsPerDevice, root, word } from './layout.js';
import { Attachments } from './linux/attachments.js';
import { HandoverDevice } from './linux/handover-device.js';
import type { PinFolder } from './linux/pin-folder.js';
import { maxArenaBytes } from './memory/arena.js';
import { whyNoKernelEngine } from './requirements.js';

const restockMs = 1000;
/** After Linux has refused more memory. */
const growthRetryMs = 60_000;
export const memoryPin = 'memory';

export interface EngineOptions {
  /** A mounted folder, if what it attaches is to outlive the process. */
  pins?: PinFolder;
  onError?: (error: unknown) => void;
}

/** Runs P4 programs on the ingress of interfaces, in the network namespace where it was opened. */
export class KernelEngine {
  private readonly devices = new Map<number, KernelDevice>();
  private nextSlot = 0;
  private readonly attachments: Attachments;
  private readonly attached = new Map<number, KernelPort>();
  private readonly tunnels = new Map<string, [key: number[], port: KernelPort]>();
  private readonly handover: HandoverDevice;
  private readonly restocking: NodeJS.Timeout;
  private growing: NodeJS.Timeout | undefined;
  private growthDelayMs = 0;
  private isHeld = false;
  private note: Uint8Array | undefined;

  private constructor(
    private generation: Generation,
    private readonly options: EngineOptions,
  ) {
    this.attachments = new Attachments(options.pins);
    this.handover = new HandoverDevice(this.dispatch.bind(this));
    this.restocking = setInterval(() => this.maintain(), restockMs).unref();
    this.use(generation);
  }

  /** Throws an error that says why this process cannot have one. */
  static open(options: EngineOptions = {}, memoryBytes?: number): KernelEngine {
    const unsupported = whyNoKernelEngine();
    if (unsupported) throw new Error(unsupported);
    let generation: Generation | undefined;
    try {
      generation = new Generation(memoryBytes);
      return new KernelEngine(generation, options);
    } catch (error) {
      const what = generation ? 'Cannot make a TAP interface' : 'Linux refused eBPF';
      generation?.close();
      throw new Error(`${what}: ${messageOf(error)}`, { cause: error });
    }
  }

  get memoryBytes(): number {
    return this.generation.memory.arena.size;
  }

  addDevice(onHandover: HandoverHandler): KernelDevice {
    while (this.devices.has(this.nextSlot)) this.nextSlot = (this.nextSlot + 1) % maxDevices;
    const onProgram = (): void => {
      for (const [index, port] of this.attached) {
        if (port.owner === device) this.reattach(index, port);
      }
    };
    const device: KernelDevice = new KernelDevice(
      this.generation,
      this.nextSlot,
      onHandover,
      onProgram,
    );
    this.devices.set(device.slot, device);
    // Slots are used in turn, so that a frame of a device that is gone does not reach a new one.
    this.nextSlot = (this.nextSlot + 1) % maxDevices;
    return device;
  }

  removeDevice(device: KernelDevice): void {
    device.remove();
    this.devices.delete(device.slot);
  }

  /** Gives the port all that arrives on an interface, or on a VXLAN one all that has no tunnel. */
  attach(interfaceIndex: number, port: KernelPort): void {
    this.generation.interfaces.set([interfaceIndex], port.address);
    this.attached.set(interfaceIndex, port);
    if (!this.isHeld) this.attachments.set(interfaceIndex, this.programOf(port));
  }

  /** Leaves interfaces to an earlier process's programs, until `resume`. */
  holdAttachments(): void {
    this.isHeld = true;
  }

  resume(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    for (const [index, port] of this.attached) this.reattach(index, port);
  }

  /** Given a port, it does nothing if the interface has passed to another. */
  detach(interfaceIndex: number, port = this.attached.get(interfaceIndex)): void {
    if (port !== this.attached.get(interfaceIndex)) return;
    this.attached.delete(interfaceIndex);
    this.attachments.remove(interfaceIndex);
    this.generation.interfaces.set([interfaceIndex]);
  }

  /** A remote of 0 names the port that counts the VNI's frames from unknown remotes. */
  setTunnel(
    key: [interfaceIndex: number, vni: number, remote: number],
    port: KernelPort | undefined,
  ): void {
    if (port) this.tunnels.set(key.join(), [key, port]);
    else this.tunnels.delete(key.join());
    this.generation.tunnels.set(key, port?.address);
  }

  /** Leaves this for the next process, and ends what an earlier one had that this one lacks. */
  save(note: Uint8Array): void {
    const { arena } = this.generation.memory;
    const old = arena.get(0, root.note);
    const address = arena.allocate(4 + note.length);
    this.note = note;
    arena.set(address, word(0), note.length);
    arena.bytes.set(note, address + 4);
    arena.set(0, root.note, address);
    arena.free(old, 4 + arena.get(old, word(0)));
    if (old === 0) {
      this.options.pins?.pin(memoryPin, arena.fd);
      this.attachments.removeInherited();
    }
  }

  /**
   * Runs a frame of at least 14 bytes as if it had crossed a link to the port, and takes what is
   * handed over. Gives the nanoseconds that the program took.
   */
  inject(port: KernelPort, frame: Uint8Array): number {
    const nanoseconds = testRun(this.programOf(port), frame, markOf('crossing') | port.id);
    while (this.handover.readBatch());
    return nanoseconds;
  }

  /** Stops the clock of both engines at this many nanoseconds. */
  fixTime(nanoseconds: bigint): void {
    this.generation.memory.arena.longs[root.fixedTime.offset >> 3] = nanoseconds;
  }

  /** What is pinned forwards on. Targets go on by themselves, and its ports must not be used. */
  close(): void {
    clearInterval(this.restocking);
    clearTimeout(this.growing);
    this.attachments.close();
    this.handover.close();
    for (const device of this.devices.values()) device.leave()();
    this.devices.clear();
    this.generation.close();
  }

  private reattach(interfaceIndex: number, port: KernelPort): void {
    try {
      this.attach(interfaceIndex, port);
    } catch (error) {
      // An interface that has just gone is about to be detached.
      if ((error as NodeJS.ErrnoException).code !== 'ENODEV') this.options.onError?.(error);
    }
  }

  private programOf({ owner }: KernelPort): number {
    return (this.devices.get(owner.slot)?.program ?? this.generation.handsAllOver).fd;
  }

  private use(generation: Generation): void {
    const { arena } = generation.memory;
    this.generation = generation;
    arena.set(0, root.handoverInterface, this.handover.index);
    let isSuspended = false;
    arena.onNearlyFull = () => {
      if (arena.hasOverflowed && !isSuspended) {
        isSuspended = true;
        for (const device of this.devices.values()) device.suspend();
      }
      if (arena.size < maxArenaBytes) this.growSoon();
    };
  }

  private maintain(): void {
    const { memory } = this.generation;
    memory.restock();
    if (memory.arena.hasOverflowed && memory.arena.used < 0.7 * maxArenaBytes) this.growSoon();
  }

  private growSoon(): void {
    this.growing ??= setTimeout(() => this.grow(), this.growthDelayMs).unref();
  }

  /** Builds everything again in more memory, while the kernel forwards from the old. */
  private grow(): void {
    const old = this.generation;
    this.growing = undefined;
    this.growthDelayMs = 0;
    try {
      this.use(new Generation(Math.max(old.memory.arena.size, 4 * old.memory.arena.used)));
    } catch (error) {
      this.growthDelayMs = growthRetryMs;
      return this.options.onError?.(error);
    }
    const devices = [...this.devices.values()];
    const finishes = devices.map((device) => device.moveTo(this.generation));
    for (const device of devices) for (const port of device.ports) port.configure();
    for (const [key, port] of this.tunnels.values()) this.generation.tunnels.set(key, port.address);
    for (const [index, port] of this.attached) this.reattach(index, port);
    if (this.note) this.save(this.note);
    for (const finish of finishes) finish();
    old.close();
  }

  private dispatch(frameMark: number, buffer: Buffer, offset: number, length: number): void {
    const kind = markKinds[(frameMark >> mark.kindShift) & (markKinds.length - 1)];
    const device = this.devices.get((frameMark >> mark.slotShift) & (maxDevices - 1));
    if (kind === 'input') this.generation.memory.restock();
    device?.onHandover(kind, frameMark & (portsPerDevice - 1), buffer, offset, length);
  }
}
