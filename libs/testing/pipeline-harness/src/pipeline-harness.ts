import { Pipeline, Target } from '@fixp/p4/js-engine';
import { applyRow, ControllerHeader } from '@fixp/p4/runtime';
import type { Entry, EntryKey, Next } from '@fixp/pipeline';
import {
  Architecture,
  cpuPort,
  dropReasons,
  fabricEthertype,
  firstAllocatedNext,
  loadProgram,
  PeeringMode,
  portsOfNext,
  reasonCells,
  schema,
  tables,
} from '@fixp/pipeline';
import { getOrCreate } from '@fixp/util';

const portCount = 512;
const dropCounters = ['FixpIngress.forwarding.drops', 'FixpEgress.delivery.drops'];

export interface MemberPort {
  port: number;
  architecture: Architecture;
  ethertypes: number[];
  /** Its port number unless given. Member 0 makes it a service port. */
  member?: number;
  /** The only source MAC that it may use. */
  mac?: Uint8Array;
  mode?: PeeringMode;
}

export interface Output {
  port: number;
  frame: Buffer;
  /** For the CPU port: the packet-in header, which is then not part of `frame`. */
  metadata?: Record<string, number>;
}

let compiled: Pipeline | undefined;

/** One switch that runs the real p4/fixp.p4 in this process: frames in, frames out. */
export class PipelineHarness {
  /** The meters' clock in milliseconds. It moves only when a test moves it. */
  now = 0;
  readonly target: Target;
  private readonly packetIn = new ControllerHeader(schema.p4info, 'packet_in');
  private readonly packetOut = new ControllerHeader(schema.p4info, 'packet_out');
  private readonly installed = new Map<string, Set<string>>();
  private readonly nextIds = new Map<Next, number>();

  constructor() {
    compiled ??= new Pipeline(loadProgram().program);
    this.target = new Target(compiled, { clock: () => this.now });
  }

  /** Lets a port send and receive one architecture. Call it again for another. */
  addMember({ port, architecture, ethertypes, mac, ...rest }: MemberPort): void {
    const { member = port, mode = PeeringMode.OPEN } = rest;
    const params = { architecture, port, member, mode, has_mac: mac !== undefined, mac: mac ?? 0 };
    this.install([
      ...ethertypes.map((ethertype) =>
        tables['FixpIngress.admission.ethertypes'].entry({
          match: { port, ethertype },
          action: 'admit',
          params,
        }),
      ),
      tables['FixpIngress.admission.refusals'].entry({ match: { port }, action: 'refuse_member' }),
      tables['FixpEgress.delivery.ports'].entry({
        match: { port, architecture },
        action: 'to_member',
        params: { member, mode },
      }),
    ]);
  }

  addLink(port: number): void {
    this.install([
      tables['FixpIngress.admission.ethertypes'].entry({
        match: { port, ethertype: fabricEthertype },
        action: 'admit_link',
        params: { end: port },
      }),
      tables['FixpIngress.admission.refusals'].entry({ match: { port }, action: 'refuse_link' }),
      ...Object.values(Architecture).map((architecture) =>
        tables['FixpEgress.delivery.ports'].entry({
          match: { port, architecture },
          action: 'to_link',
        }),
      ),
    ]);
  }

  /** Inserts or replaces. Every port of a next is taken to be on this switch, whatever its name. */
  install(entries: Iterable<Entry>): void {
    for (const entry of entries) {
      const keys = this.keysOf(entry);
      const type = keys.has(entry.key) ? 'modify' : 'insert';
      applyRow(this.target, entry.table, { type, key: entry.key, value: this.resolve(entry) });
      keys.add(entry.key);
    }
  }

  remove(entries: Iterable<EntryKey>): void {
    for (const entry of entries) {
      applyRow(this.target, entry.table, { type: 'delete', key: entry.key });
      this.keysOf(entry).delete(entry.key);
    }
  }

  /** Groups from 512 up belong to the nexts that `install` allocates. */
  setGroup(id: number, ports: number[]): void {
    const replicas = ports.map((port) => ({ port, instance: 0 }));
    this.target.multicastGroups.set(id, replicas);
  }

  send(port: number, frame: Uint8Array): Output[] {
    const outputs: Output[] = [];
    this.target.process(frame, 0, frame.length, port, (egress, buffer, offset, length) => {
      const bytes = buffer.subarray(offset, offset + length);
      const punt = egress === cpuPort ? this.packetIn.unpackNamed(bytes) : undefined;
      outputs.push({ port: egress, ...(punt ?? { frame: Buffer.from(bytes) }) });
    });
    return outputs;
  }

  /** A packet-out. Metadata that is left out is 0. */
  sendFromController(frame: Uint8Array, metadata: Record<string, number>): Output[] {
    return this.send(cpuPort, this.packetOut.packNamed(frame, metadata));
  }

  /** Frames dropped so far by reason, such as `{ not_peering: 1 }`, on one port or on all. */
  drops(port?: number): Record<string, number> {
    const ports = port === undefined ? [...Array(portCount).keys()] : [port];
    const counts: Record<string, number> = {};
    for (const counter of dropCounters.map((name) => this.target.counter(schema.counterId(name)))) {
      for (const { code, name } of dropReasons) {
        for (const number of ports) {
          const { packets } = counter.read(reasonCells.index(number, code));
          if (packets > 0) {
            counts[name] = (counts[name] ?? 0) + packets;
          }
        }
      }
    }
    return counts;
  }

  private keysOf({ table }: EntryKey): Set<string> {
    return getOrCreate(this.installed, table.name, () => new Set<string>());
  }

  private resolve({ table, value, next }: Entry): string {
    if (next === undefined) {
      return value;
    }
    const { action, params } = table.unpackValue(value);
    const id = getOrCreate(this.nextIds, next, () => this.allocate(next));
    return table.packValue(action, { ...params, next: id });
  }

  private allocate(next: Next): number {
    const parsed = portsOfNext(next);
    const ports = parsed.local
      ? parsed.numbers
      : parsed.names.map((name) => Number(name.slice(name.lastIndexOf('/') + 1)));
    if (ports.length === 1) {
      return ports[0];
    }
    const id = firstAllocatedNext + this.nextIds.size;
    // A next with no ports has no entry, so its frames count as having no path.
    if (ports.length > 0) {
      this.setGroup(id, ports);
      this.install([
        tables['FixpIngress.forwarding.nexts'].entry({
          match: { id },
          action: 'use_local_group',
          params: { group: id },
        }),
      ]);
    }
    return id;
  }
}
