import type { switchV1 } from '@fixp/api';
import {
  clearPinFolder,
  InterfaceChanges,
  type KernelDevice,
  KernelEngine,
  type MarkKind,
  PinFolder,
  whyNoKernelEngine,
} from '@fixp/p4/ebpf-engine';
import { InterfacePort, LinkPort, type Port, VxlanPort } from '@fixp/p4/ports';
import type { Log } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { Device } from '../device.js';
import {
  MirroredInterface,
  MirroredLink,
  type MirroredPort,
  MirroredTunnel,
} from './kernel-ports.js';
import { encodeState, type SavedState } from './saved-state.js';
import { Takeover } from './takeover.js';
import { chooseTunnels } from './tunnel-choice.js';
import { TunnelInterface } from './tunnels.js';

export const engineChoices = ['auto', 'kernel', 'javascript'] as const;

export interface KernelOptions {
  engine?: (typeof engineChoices)[number];
  /** Where to pin programs and tables, so that forwarding outlives the process. */
  pinFolder?: string;
  /** Tells this process, and those that follow it, from others on the machine. */
  owner: string;
}

export interface PortEngine {
  engine: 'kernel' | 'javascript';
  /** Why it is not the kernel. */
  engineReason: string;
}

const trafficPollMs = 500;
/** Gathers the commits of many devices into one save. */
const saveDelayMs = 50;
const droppedAs = {
  wrongVni: 'wrong_vni',
  wrongRemote: 'wrong_remote',
  failed: 'pipeline_error',
} as const;

/** Moves to the kernel engine every port that it can serve. It starts with the first such port. */
export class KernelForwarding {
  private open: { engine: KernelEngine; changes: InterfaceChanges } | undefined;
  private unavailable: string | undefined;
  private pins: PinFolder | undefined;
  private takeover: Takeover | undefined;
  private readonly devices = new Map<Device, KernelDevice>();
  private readonly ports = new Map<Port, MirroredPort>();
  private readonly tunnels = new Map<number, TunnelInterface>();
  private socketReasons = new Map<number, string | undefined>();
  /** Kept while the UDP port is declared, so that its sockets are not closed to try again. */
  private readonly refusals = new Map<number, string | undefined>();
  private readonly logged = new Set<string>();
  private polling: NodeJS.Timeout | undefined;
  private saving: NodeJS.Timeout | undefined;
  private saved: Buffer | undefined;

  /** Throws if the kernel engine is demanded and cannot be had. */
  constructor(
    private readonly options: KernelOptions,
    private readonly log: Log,
    private readonly declaration: () => Pick<SavedState, 'declared' | 'cut'>,
  ) {
    const isOff = options.engine === 'javascript';
    this.unavailable = isOff ? 'FIXP_ENGINE is javascript' : whyNoKernelEngine();
    if (this.unavailable && options.engine === 'kernel') {
      throw new Error(`FIXP_ENGINE is kernel. ${this.unavailable}`);
    }
  }

  get whyUnavailable(): string | undefined {
    return this.unavailable;
  }

  /** What an earlier process left forwarding. It goes on until the next declaration is finished. */
  inherit(): SavedState | undefined {
    const { pinFolder } = this.options;
    if (pinFolder && !this.unavailable) this.takeover = Takeover.find(pinFolder, this.log);
    if (pinFolder && !this.takeover) clearPinFolder(pinFolder);
    return this.takeover?.state;
  }

  /** Call it before a declaration changes anything. */
  plan(declared: switchV1.Device[], existing: Device[]): void {
    const mayTake = (udpPort: number): boolean =>
      this.options.engine === 'kernel' || this.tunnels.has(udpPort);
    this.socketReasons = chooseTunnels(declared, mayTake);
    for (const [udpPort, reason] of this.refusals) {
      if (this.socketReasons.has(udpPort)) this.socketReasons.set(udpPort, reason);
      else this.refusals.delete(udpPort);
    }
    const isWanted =
      declared.some(({ ports }) => ports.some((port) => port.interface)) ||
      [...this.socketReasons.values()].includes(undefined);
    if (isWanted && !this.open && !this.unavailable) this.start(existing);
    if (isWanted && this.unavailable) this.warnOnce(this.unavailable);
  }

  /** Whether the plan gives this UDP port to the kernel. A port is replaced when that changes. */
  takesUdpPort(udpPort: number): boolean {
    return this.open !== undefined && this.socketReasons.get(udpPort) === undefined;
  }

  /** Call it once the undeclared ports are closed, since a socket and the kernel cannot share one. */
  arrangeTunnels(): void {
    for (const [udpPort, shared] of this.tunnels) {
      if (this.socketReasons.has(udpPort) && this.takesUdpPort(udpPort)) continue;
      this.tunnels.delete(udpPort);
      shared.close();
    }
    for (const udpPort of this.socketReasons.keys()) {
      if (!this.open || !this.takesUdpPort(udpPort) || this.tunnels.has(udpPort)) continue;
      const { engine, changes } = this.open;
      try {
        this.tunnels.set(
          udpPort,
          new TunnelInterface(engine, changes, this.options.owner, udpPort),
        );
      } catch (error) {
        const reason = `Cannot make a VXLAN interface: ${messageOf(error)}`;
        for (const reasons of [this.socketReasons, this.refusals]) reasons.set(udpPort, reason);
        this.warnOnce(reason);
      }
    }
  }

  addDevice(device: Device): void {
    const kernel = this.open?.engine.addDevice((...handover) => this.take(device, ...handover));
    if (!kernel) return;
    this.devices.set(device, kernel);
    this.takeover?.restoreDevice(device);
    device.onTarget = () => this.run(device, kernel);
    device.onTarget();
    for (const [number, port] of device.ports()) this.addPort(device, number, port);
  }

  removeDevice(device: Device): void {
    const kernel = this.devices.get(device);
    this.devices.delete(device);
    device.onTarget = () => undefined;
    if (kernel) this.open?.engine.removeDevice(kernel);
  }

  addPort(device: Device, number: number, port: Port): void {
    const owner = this.devices.get(device);
    if (!owner || !this.open) return;
    const { engine, changes } = this.open;
    const shared = port instanceof VxlanPort && this.tunnels.get(port.listen.port);
    let mirrored: MirroredPort;
    if (port instanceof InterfacePort) {
      mirrored = new MirroredInterface(port, owner.addPort(number), engine, changes);
    } else if (port instanceof LinkPort) {
      mirrored = new MirroredLink(
        port,
        owner.addPort(number),
        (peer) => this.ports.get(peer)?.kernel,
      );
    } else if (shared) {
      mirrored = new MirroredTunnel(port, owner.addPort(number), shared);
    } else {
      return;
    }
    this.ports.set(port, mirrored);
    this.takeover?.restorePort(device, mirrored.kernel);
  }

  removePort(device: Device, port: Port): void {
    const mirrored = this.ports.get(port);
    if (!mirrored) return;
    this.ports.delete(port);
    if (port instanceof LinkPort && port.peer) port.peer.onChange();
    mirrored.detach();
    this.devices.get(device)?.removePort(mirrored.kernel);
  }

  /** Call it at the end of a declaration. */
  finish(): void {
    for (const mirrored of this.ports.values()) mirrored.refresh();
    const { takeover, open } = this;
    this.takeover = undefined;
    open?.engine.resume();
    this.save();
    if (takeover) {
      takeover.finish();
      if (open) open.changes.undoInherited();
      else if (this.options.pinFolder) clearPinFolder(this.options.pinFolder);
    }
  }

  engineOf(device: Device, port: Port): PortEngine {
    const mirrored = this.ports.get(port);
    const udpPort = port instanceof VxlanPort ? port.listen.port : -1;
    const reason = mirrored
      ? (mirrored.problem ?? this.devices.get(device)?.problem)
      : (this.socketReasons.get(udpPort) ?? this.unavailable ?? 'It is inside the switch process');
    return { engine: reason ? 'javascript' : 'kernel', engineReason: reason ?? '' };
  }

  saveSoon(): void {
    if (this.pins) this.saving ??= setTimeout(() => this.save(), saveDelayMs).unref();
  }

  /** What is pinned forwards on. */
  close(): void {
    this.save();
    clearInterval(this.polling);
    for (const mirrored of this.ports.values()) mirrored.abandon();
    for (const device of this.devices.keys()) device.onTarget = () => undefined;
    if (!this.pins) this.open?.changes.undo();
    this.open?.engine.close();
    this.open = this.pins = undefined;
    for (const held of [this.ports, this.devices, this.tunnels]) held.clear();
  }

  private start(existing: Device[]): void {
    const { pinFolder } = this.options;
    try {
      this.pins = pinFolder ? new PinFolder(pinFolder) : undefined;
      this.pins?.create();
    } catch (error) {
      this.pins = undefined;
      const cause = messageOf(error);
      this.log.warn({ pinFolder, cause }, 'Cannot pin programs, so a restart will stop forwarding');
    }
    try {
      const onError = (error: unknown): void =>
        this.log.error({ error }, 'The kernel engine failed');
      const engine = KernelEngine.open({ pins: this.pins, onError }, this.takeover?.memoryBytes);
      this.open = { engine, changes: new InterfaceChanges(this.pins) };
    } catch (error) {
      this.unavailable = messageOf(error);
      this.pins = undefined;
      if (pinFolder) clearPinFolder(pinFolder);
      return;
    }
    if (this.takeover) this.open.engine.holdAttachments();
    this.polling = setInterval(() => this.noteTraffic(), trafficPollMs).unref();
    for (const device of existing) this.addDevice(device);
    this.log.info({ pinFolder: this.pins?.path }, 'Started the kernel engine');
  }

  private run(device: Device, kernel: KernelDevice): void {
    kernel.run(device.target);
    if (kernel.problem) this.warnOnce(kernel.problem);
    this.saveSoon();
  }

  private take(
    device: Device,
    kind: MarkKind,
    number: number,
    buffer: Buffer,
    offset: number,
    length: number,
  ): void {
    const port = device.port(number);
    if (kind === 'output') {
      device.emit(number, buffer, offset, length);
    } else if (kind === 'input') {
      if (port instanceof VxlanPort) port.liveness.onFrame();
      port?.receive(buffer, offset, length);
    } else if (kind === 'seenIn' || kind === 'seenOut') {
      port?.runTaps(kind === 'seenOut', buffer, offset, length);
    } else if (kind !== 'crossing') {
      port?.drop(droppedAs[kind]);
    }
  }

  private noteTraffic(): void {
    for (const mirrored of this.ports.values()) {
      if (mirrored instanceof MirroredTunnel) mirrored.noteTraffic();
    }
  }

  private save(): void {
    clearTimeout(this.saving);
    this.saving = undefined;
    if (!this.pins || this.takeover) return;
    const devices = [...this.devices].map(
      ([{ id, config }, { slot }]) => [id, { slot, config }] as const,
    );
    const state = encodeState({ ...this.declaration(), devices: new Map(devices) });
    if (!this.saved?.equals(state)) this.open?.engine.save((this.saved = state));
  }

  private warnOnce(cause: string): void {
    if (!this.logged.has(cause))
      this.log.warn({ cause }, 'The JavaScript engine forwards instead of the kernel');
    this.logged.add(cause);
  }
}
