import { rm } from 'node:fs/promises';
import { promisify } from 'node:util';
import { credentials } from '@grpc/grpc-js';
import { stringify } from 'yaml';
import { switchV1, type Sparse, type v1 } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { VxlanMember } from '@fixp/frames';
import { splitPortName, type Exchange } from '@fixp/model';
import type { ManagedProcess } from '@fixp/servers';
import type { Bus } from '@fixp/service-kit';
import { bringUp, type Connection, type Supervisor, type UpOptions } from '@fixp/supervisor';
import {
  type CliOptions,
  type CliResult,
  isolatedEnvironment,
  onTestFailure,
  PortMap,
  runCli,
  temporaryFolder,
} from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

/** An exchange file's text, or the same as an object. */
export type ExchangeSource = string | object;

export interface ExchangeOptions extends Partial<Omit<UpOptions, 'file'>> {
  /** Leaves the file's loopback ports as they are. */
  fixedPorts?: boolean;
}

export type Traffic = Record<'framesIn' | 'framesOut' | 'bytesIn' | 'bytesOut', number>;

/** A running exchange, as `fixp up` would start it. */
export class TestExchange {
  readonly client: FixpClient;
  private readonly members = new Map<string, Promise<VxlanMember>>();
  private readonly stopListening = onTestFailure(() => process.stderr.write(this.logs()));

  constructor(
    readonly supervisor: Supervisor,
    /** A file's text as `apply` sends it, with free ports in place of fixed ones. */
    readonly render: (source: ExchangeSource) => Promise<string>,
    private readonly keepData: boolean,
  ) {
    this.client = new FixpClient(supervisor.connection);
  }

  get data(): string {
    return this.supervisor.data;
  }

  get connection(): Connection {
    return this.supervisor.connection;
  }

  /** With full access. */
  get bus(): Bus {
    return this.supervisor.bus;
  }

  /** The current revision. */
  get model(): Exchange {
    return required(this.supervisor.feed.current, 'The exchange has no revision yet');
  }

  /** Resolves once the switches have it. */
  async apply(source: ExchangeSource, options?: Sparse<v1.ApplyRequest>): Promise<v1.Outcome> {
    const outcome = await this.client.apply(await this.render(source), options);
    await this.reached(outcome.revision);
    return outcome;
  }

  /** Resolves once the switches have the current revision, as after a restart. */
  async settle(): Promise<void> {
    await this.client.ready();
    await this.reached((await this.client.settle()).revision);
  }

  /** Runs `fixp` against this exchange. */
  cli(words: string[], options: CliOptions = {}): Promise<CliResult> {
    return runCli(words, { ...options, env: { FIXP_DATA: this.data, ...options.env } });
  }

  /** The member's end of a VXLAN port such as `edge-a/1`. It is closed with the exchange. */
  member(port: string): Promise<VxlanMember> {
    const attachment = this.model.ports.find(({ name }) => name === port)?.attachment;
    if (attachment?.kind !== 'vxlan') {
      throw new Error(`${port} is not a VXLAN port of this exchange`);
    }
    const key = JSON.stringify(attachment);
    const member = this.members.get(key) ?? VxlanMember.open(attachment);
    this.members.set(key, member);
    return member;
  }

  /** The frames dropped so far by reason, on one port or on all. */
  async drops(port?: string): Promise<Record<string, number>> {
    const totals: Record<string, number> = {};
    for (const drop of (await this.client.counters()).flatMap(({ drops }) => drops)) {
      if (port === undefined || drop.port === port) {
        totals[drop.reason] = (totals[drop.reason] ?? 0) + Number(drop.frames);
      }
    }
    return totals;
  }

  /** What a port has carried so far, of one architecture or of all. */
  async traffic(port: string, architecture?: string): Promise<Traffic> {
    const cells = (await this.client.counters())
      .flatMap(({ traffic }) => traffic)
      .filter((cell) => cell.port === port)
      .filter((cell) => architecture === undefined || cell.architecture === architecture);
    const sum = (field: keyof Traffic): number =>
      cells.reduce((total, cell) => total + Number(cell[field]), 0);
    return {
      framesIn: sum('framesIn'),
      framesOut: sum('framesOut'),
      bytesIn: sum('bytesIn'),
      bytesOut: sum('bytesOut'),
    };
  }

  /** The updates that the fabric's current leader has sent to one switch, or to all. */
  async writes(switchName?: string): Promise<number> {
    const switches = await this.client.counters({ switch: switchName });
    return switches.reduce((total, { writes }) => total + Number(writes), 0);
  }

  /** Pulls the cable out of a port, such as either end of a link. */
  cut(port: string): Promise<void> {
    return this.setCarrier(port, false);
  }

  mend(port: string): Promise<void> {
    return this.setCarrier(port, true);
  }

  /**
   * `exchange`, `fabric`, `fabric.2`, `switch`, a plane, `npc.edge-a`, `nats` or `postgres`. It has
   * `pid`, `kill()` (it is restarted), `stop()` (it stays down), `start()`, `ready()`, `signal()`.
   */
  process(name: string): ManagedProcess {
    const found = this.supervisor.processes.find((member) => member.name === name);
    return required(found, `No process is called ${name}`);
  }

  /** Every process but those that forward frames: the switch and the planes' helpers. */
  get controlProcesses(): ManagedProcess[] {
    return this.supervisor.processes.filter(
      ({ spec }) => spec.service !== 'switch' && !spec.environment?.FIXP_SWITCH,
    );
  }

  /** Waits for a replica of the service to lead, other than `except`. */
  leaderOf(service: string, except?: ManagedProcess): Promise<ManagedProcess> {
    return waitFor(`a leader of ${service}`, async () => {
      const replicas = this.supervisor.processes.filter(
        (member) => member.spec.service === service && member !== except,
      );
      const states = await Promise.all(replicas.map(stateOf));
      return replicas[states.indexOf('leader')];
    });
  }

  /** The end of each log. It is printed whenever a test fails. */
  logs(lines = 12): string {
    const sections = this.supervisor.processes.map((member) => {
      const isServer = ['nats', 'postgres'].includes(member.spec.service);
      const tail = member.logTail(isServer ? 3 : lines).map((line) => line.slice(0, 800));
      return [`--- ${member.name} (${member.restarts} restarts)`, ...tail, ''].join('\n');
    });
    return sections.join('');
  }

  async stop(): Promise<void> {
    this.stopListening();
    this.client.close();
    await Promise.allSettled([...this.members.values()].map(async (open) => (await open).close()));
    await this.supervisor.stop();
    if (!this.keepData) {
      await rm(this.data, { recursive: true, force: true });
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  private async reached(revision: number): Promise<void> {
    const { feed } = this.supervisor;
    await waitFor(`revision ${revision}`, () => (feed.current?.revision ?? 0) >= revision);
  }

  private async setCarrier(port: string, up: boolean): Promise<void> {
    const { switch: name, number } = splitPortName(port);
    const found = this.model.switches.find((candidate) => candidate.name === name);
    const { deviceId, address = this.connection.switch } = required(found, `No switch ${name}`);
    const ports = new switchV1.PortServiceClient(address, credentials.createInsecure());
    const request = { deviceId: BigInt(deviceId), number, up };
    await promisify<switchV1.SetCarrierRequest, unknown>(ports.setCarrier)
      .call(ports, request)
      .finally(() => ports.close());
  }
}

/**
 * Starts an exchange and resolves once it forwards. Fixed loopback ports in this and later files
 * become free ones. The data folder is temporary unless one is given.
 */
export async function startExchange(
  source?: ExchangeSource,
  options: ExchangeOptions = {},
): Promise<TestExchange> {
  const ports = new PortMap();
  const render = async (file: ExchangeSource): Promise<string> => {
    const text =
      typeof file === 'string' ? file : stringify(file, { aliasDuplicateObjects: false });
    return options.fixedPorts ? text : ports.rewrite(text);
  };
  const data = options.data ?? temporaryFolder();
  const supervisor = await bringUp({
    disposable: true,
    settleSeconds: 60,
    ...options,
    data,
    env: { ...isolatedEnvironment, ...options.env },
    file: source === undefined ? undefined : { text: await render(source) },
  }).catch((error: unknown) => {
    process.stderr.write(`The exchange did not start. Its logs are in ${data}/logs\n`);
    throw error;
  });
  return new TestExchange(supervisor, render, options.data !== undefined);
}

function stateOf({ spec }: ManagedProcess): Promise<string> {
  return fetch(`http://${spec.http}/readyz`, { signal: AbortSignal.timeout(2000) })
    .then(async (response) => (await response.text()).trim())
    .catch(() => 'down');
}

function required<Value>(value: Value | undefined, complaint: string): Value {
  if (value === undefined) {
    throw new Error(complaint);
  }
  return value;
}
