import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { switchV1 } from '@fixp/api';
import {
  defaultMtu,
  InterfacePort,
  LinkPort,
  LinkQueue,
  type Port,
  ServicePort,
  type UdpOptions,
  VxlanListeners,
  VxlanPort,
} from '@fixp/p4/ports';
import type { P4RuntimeServer } from '@fixp/p4/runtime';
import type { Log } from '@fixp/service-kit';
import { getOrCreate, settlesWithin } from '@fixp/util';
import { Mutex } from 'async-mutex';
import { checkDeclaration, portKey } from './declaration.js';
import { Device } from './device.js';
import { KernelForwarding, type KernelOptions } from './kernel/kernel-forwarding.js';
import { udpPortOf } from './kernel/tunnel-choice.js';
import { ProbeTimer } from './probe-timer.js';

const errorLogIntervalMs = 10_000;
/** How long a declaration waits for the host names of its new remotes. */
const maxLookupMs = 2000;

/** The devices of this process, kept as they were last declared. */
export class DeviceSet {
  /** Emits when ports come or go, or one's carrier may have changed. */
  readonly carriers = new EventEmitter<{ change: [] }>();
  readonly probes = new ProbeTimer();
  readonly kernel: KernelForwarding;
  private declared: switchV1.Device[] = [];
  private readonly devices = new Map<number, Device>();
  private readonly attachments = new WeakMap<Port, string>();
  private readonly cut = new Set<string>();
  private readonly links = new LinkQueue();
  private readonly listeners: VxlanListeners;
  private readonly mutex = new Mutex();
  private errorLoggedAt = -Infinity;

  constructor(
    private readonly runtime: P4RuntimeServer,
    private readonly log: Log,
    udp: UdpOptions,
    kernel: KernelOptions,
  ) {
    this.kernel = new KernelForwarding(kernel, log, () => ({
      declared: this.declared,
      cut: [...this.cut],
    }));
    this.listeners = new VxlanListeners(udp, (udpPort) => this.kernel.takesUdpPort(udpPort));
    this.carriers.on('change', () => this.devices.forEach(({ links }) => links.refresh()));
  }

  all(): Device[] {
    return [...this.devices.values()];
  }

  get(id: bigint): Device | undefined {
    return this.devices.get(Number(id));
  }

  /** Throws at once if the list is malformed. Declarations take effect in the order made. */
  declare(declared: switchV1.Device[]): Promise<switchV1.PortProblem[]> {
    checkDeclaration(declared);
    return this.mutex.runExclusive(async () => {
      this.declared = declared;
      this.kernel.plan(declared, this.all());
      // Removals come first, since a new port may need the address of an old one.
      await this.removeUndeclared(declared);
      this.kernel.arrangeTunnels();
      return this.addMissing(declared).finally(() => {
        this.carriers.emit('change');
        this.kernel.finish();
      });
    });
  }

  /** Carries on with the devices that an earlier process left forwarding in the kernel. */
  async inherit(): Promise<void> {
    const saved = this.kernel.inherit();
    if (saved) {
      saved.cut.forEach((key) => this.cut.add(key));
      await this.declare(saved.declared);
      this.log.info({ devices: saved.declared.length }, 'Took over from the kernel');
    }
  }

  setCarrier(deviceId: bigint, number: number, up: boolean): void {
    if (up) {
      this.cut.delete(portKey(deviceId, number));
    } else {
      this.cut.add(portKey(deviceId, number));
    }
    const port = this.get(deviceId)?.port(number);
    if (port) {
      port.cut = !up;
      port.onChange();
      port.onCarrier();
    }
    this.kernel.saveSoon();
  }

  async close(): Promise<void> {
    await this.mutex.runExclusive(() => this.kernel.close());
    await this.declare([]);
  }

  private async removeUndeclared(declared: switchV1.Device[]): Promise<void> {
    const desired = new Map(declared.map(({ deviceId, ports }) => [Number(deviceId), ports]));
    for (const device of this.all()) {
      const kept = new Map(
        desired.get(device.id)?.map((port) => [port.number, this.attachmentOf(port)]),
      );
      for (const [number, port] of device.ports()) {
        if (kept.get(number) !== this.attachments.get(port)) {
          this.kernel.removePort(device, port);
          await device.removePort(number);
          await yieldAfter(port);
        }
      }
      if (!desired.has(device.id)) {
        this.devices.delete(device.id);
        this.kernel.removeDevice(device);
        this.runtime.removeDevice(device.id);
      }
    }
  }

  private async addMissing(declared: switchV1.Device[]): Promise<switchV1.PortProblem[]> {
    const ports = declared.flatMap(({ deviceId, name, ports }) => {
      const id = Number(deviceId);
      const device = getOrCreate(this.devices, id, () => this.createDevice(id, name));
      device.name = name;
      return ports.map((spec) => ({ deviceId, spec, port: this.ensurePort(device, spec) }));
    });
    const lookups: Promise<void>[] = [];
    for (const { spec, port } of ports) {
      const peer = spec.peer && this.get(spec.peer.deviceId)?.port(spec.peer.number);
      if (port instanceof LinkPort && peer instanceof LinkPort) {
        port.connect(peer);
      }
      if (port.problem !== undefined) {
        await port.open();
        await yieldAfter(port);
        if (port instanceof VxlanPort) {
          lookups.push(port.lookedUp());
        }
      }
    }
    await settlesWithin(Promise.all(lookups), maxLookupMs);
    declared.forEach((device) => this.get(device.deviceId)?.links.declare(device));
    this.probes.use(this.all().map(({ links }) => links));
    return ports.flatMap(({ deviceId, spec: { number, link }, port }) => {
      const problem = port.problem ?? whyTooNarrow(port, link?.minMtu ?? 0);
      const narrow = port.problem === undefined;
      return problem === undefined ? [] : { deviceId, number, problem, narrow };
    });
  }

  private createDevice(id: number, name: string): Device {
    const device = new Device(id, name, this.runtime, (error) => {
      if (performance.now() - this.errorLoggedAt > errorLogIntervalMs) {
        this.errorLoggedAt = performance.now();
        this.log.error({ error, deviceId: id }, 'A frame could not be handled and was dropped');
      }
    });
    this.kernel.addDevice(device);
    return device;
  }

  private ensurePort(device: Device, spec: switchV1.Port): Port {
    let port = device.port(spec.number);
    if (!port) {
      port = this.createPort(spec);
      port.cut = this.cut.has(portKey(device.id, spec.number));
      port.onCarrier = () => this.carriers.emit('change');
      this.attachments.set(port, this.attachmentOf(spec));
      device.addPort(spec.number, port);
      this.kernel.addPort(device, spec.number, port);
    }
    port.mtu = spec.mtu || defaultMtu;
    return port;
  }

  /** A port is replaced when this changes. Its MTU and its peer can change in place. */
  private attachmentOf({ vxlan, interface: linux, peer }: switchV1.Port): string {
    if (vxlan) {
      const inKernel = this.kernel.takesUdpPort(udpPortOf(vxlan));
      return `vxlan ${vxlan.listen} ${vxlan.remote} ${vxlan.vni} ${inKernel}`;
    }
    return linux ? `interface ${linux.name}` : peer ? 'peer' : 'service';
  }

  private createPort(spec: switchV1.Port): Port {
    if (spec.vxlan) {
      return new VxlanPort(this.listeners, spec.vxlan);
    }
    if (spec.interface) {
      return new InterfacePort(spec.interface.name);
    }
    return spec.peer ? new LinkPort(this.links) : new ServicePort();
  }
}

function whyTooNarrow(port: Port, minMtu: number): string | undefined {
  if (!(port instanceof InterfacePort) || (port.interfaceMtu ?? minMtu) >= minMtu) {
    return undefined;
  }
  const { name, interfaceMtu } = port;
  return `Interface ${name} has an MTU of ${interfaceMtu}, and the link needs ${minMtu}`;
}

/** Linux takes milliseconds to open or close a packet socket. Forwarding gets a turn after each. */
async function yieldAfter(port: Port): Promise<void> {
  if (port instanceof InterfacePort) {
    await nextTurn();
  }
}
