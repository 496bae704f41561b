import { EventEmitter } from 'node:events';
import { Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { busV1 } from '@fixp/api';
import type { Exchange } from '@fixp/model';
import type { Candidate } from '@fixp/p4/runtime';
import { Leadership, Log, Metrics, MissedDeadlines, readSettings } from '@fixp/service-kit';
import { getOrCreate, messageOf } from '@fixp/util';
import { Endpoints } from './endpoints.js';
import { Programs } from './program.js';
import { SwitchConnection, type SwitchEvents, type SwitchTarget } from './switch-connection.js';
import { devicesByHost, SwitchHost } from './switch-host.js';
import type { SwitchSession } from './switch-session.js';

const portProblemRefreshMs = 2000;

/** Keeps a connection to each switch, and the P4 program on it. */
@Injectable()
export class SwitchesService extends EventEmitter<SwitchEvents> {
  /** The revision whose switches these are. */
  exchange: Exchange | undefined;
  readonly connections = new Map<string, SwitchConnection>();
  private readonly hosts = new Map<string, SwitchHost>();
  private readonly endpoints = new Endpoints();
  private readonly programs: Programs;

  constructor(
    private readonly leadership: Leadership,
    private readonly log: Log,
    private readonly deadlines: MissedDeadlines,
    metrics: Metrics,
  ) {
    super();
    const settings = readSettings({
      FIXP_BMV2_PROGRAM: z.string().optional(),
      FIXP_BMV2_TABLE_SIZE: z.coerce.number().int().min(1).optional(),
    });
    this.on('missedDeadline', (cause) => deadlines.record('switch', cause));
    this.programs = new Programs(settings.FIXP_BMV2_PROGRAM, settings.FIXP_BMV2_TABLE_SIZE);
    setInterval(() => void this.refreshProblems(), portProblemRefreshMs).unref();
    metrics.sampled('fixp_fabric_writes_total', 'Updates sent to a switch.', ['switch'], () =>
      [...this.connections].map(([name, { writes }]) => [{ switch: name }, writes]),
    );
    const help = '1 while the fabric controls a switch.';
    metrics.sampled('fixp_fabric_switch_reachable', help, ['switch'], () =>
      this.states().map(({ name, reachable }) => [{ switch: name }, Number(reachable)]),
    );
  }

  sessionOf(name: string): SwitchSession | undefined {
    const session = this.connections.get(name)?.session;
    return session?.open ? session : undefined;
  }

  sessions(): SwitchSession[] {
    return [...this.connections.keys()].flatMap((name) => this.sessionOf(name) ?? []);
  }

  /**
   * Takes effect at once, and resolves when the switch processes have their ports. `prepare` is run
   * on each new session, after the program is loaded and before the switch counts as reachable.
   */
  async configure(
    exchange: Exchange,
    prepare: (session: SwitchSession) => Promise<void>,
  ): Promise<void> {
    this.exchange = exchange;
    const { epoch } = this.leadership;
    const devices = devicesByHost(exchange, this.endpoints.defaultAddress);
    for (const address of new Set([...this.hosts.keys(), ...devices.keys()])) {
      const create = (): SwitchHost =>
        new SwitchHost(this.endpoints.of({ address }), epoch, this.deadlines, () =>
          this.emit('portsDeclared'),
        );
      getOrCreate(this.hosts, address, create).devices = devices.get(address) ?? [];
    }
    const targets = new Map<string, SwitchTarget>();
    for (const { name, deviceId, outside, address } of exchange.switches) {
      const endpoint = this.endpoints.of({ address, outside });
      const host = outside ? undefined : this.hosts.get(endpoint.address);
      targets.set(name, { name, deviceId, ...endpoint, host });
    }
    for (const [name, connection] of this.connections) {
      if (!isSameTarget(connection.target, targets.get(name))) {
        connection.stop();
        this.connections.delete(name);
        this.emit('removed', name);
      }
    }
    for (const [name, target] of targets) {
      const setUp = (session: SwitchSession): Promise<void> =>
        this.loadProgram(session, target).then(() => prepare(session));
      getOrCreate(
        this.connections,
        name,
        () => new SwitchConnection(target, this.candidateFor(name), this, setUp),
      );
    }
    await Promise.all([...this.hosts].map(([address, host]) => this.declare(address, host)));
  }

  /** Asks again about ports that could not be opened, since the switch keeps trying them. */
  async refreshProblems(): Promise<void> {
    const failing = [...this.hosts].filter(([, host]) => host.problems.length > 0);
    await Promise.all(failing.map(([address, host]) => this.declare(address, host)));
  }

  states(): busV1.SwitchState[] {
    return [...this.connections].map(([name, { target, problem }]) => {
      const portProblems = (target.host?.problems ?? [])
        .filter(({ number }) => !this.isDisabled(`${name}/${number}`))
        .filter(({ deviceId, narrow }) => !narrow && deviceId === BigInt(target.deviceId))
        .map((port) => `Port ${name}/${port.number}: ${port.problem}`);
      const reachable = this.sessionOf(name) !== undefined;
      return {
        name,
        reachable,
        problem: reachable ? portProblems.join('; ') : `${target.address}: ${problem}`,
        attachAddress: target.host?.attachAddress ?? '',
      };
    });
  }

  private candidateFor(name: string): Candidate {
    const onOutbid = (electionId: bigint): void =>
      this.log.warn({ switch: name, electionId: `${electionId}` }, 'Outbid another controller');
    return { ...this.leadership, onOutbid };
  }

  private isDisabled(portName: string): boolean {
    return this.exchange?.ports.find(({ name }) => name === portName)?.state === 'disabled';
  }

  private async loadProgram(session: SwitchSession, { host }: SwitchTarget): Promise<void> {
    const { name, client } = session;
    const { bytes, cookie } = host
      ? this.programs.forOwnSwitch()
      : this.programs.forOutsideSwitch();
    const outcome = await (host
      ? client.stagePipeline(bytes, cookie)
      : client.ensurePipeline(bytes, cookie));
    session.isStaging = outcome === 'staged';
    if (outcome === 'loaded' || outcome === true) {
      this.log.info({ switch: name }, 'Loaded the P4 program');
    }
  }

  /** Has the program that the session has filled take over. */
  async commitProgram(session: SwitchSession): Promise<void> {
    try {
      await session.client.commitPipeline();
      session.isStaging = false;
      this.log.info({ switch: session.name }, 'Changed to the new P4 program');
    } catch (error) {
      session.fail(messageOf(error));
    }
  }

  private async declare(address: string, host: SwitchHost): Promise<void> {
    try {
      await host.declare();
      if (host.devices.length === 0) {
        this.hosts.delete(address);
      }
    } catch {
      // Each new session declares the ports first, and reports the cause if that still fails.
      for (const { target, session } of this.connections.values()) {
        if (target.host === host) {
          session?.fail('Its ports could not be declared');
        }
      }
    }
  }
}

function isSameTarget(old: SwitchTarget, target: SwitchTarget | undefined): boolean {
  return (
    old.address === target?.address && old.deviceId === target.deviceId && old.host === target.host
  );
}
