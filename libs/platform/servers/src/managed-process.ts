import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync } from 'node:fs';
import { Changes, messageOf, waitFor } from '@fixp/util';
import { openLog, sizeOf, tailOf } from './log-file.js';
import { identityOf } from './process-identity.js';

export interface ProcessSpec {
  /** Unique in its group, and the name of its log. */
  name: string;
  /** What it is a replica of, such as `fabric` or `nats`. */
  service: string;
  command: string;
  arguments: string[];
  environment?: NodeJS.ProcessEnv;
  folder?: string;
  user?: { uid: number; gid: number };
  /** Where it serves /healthz, /readyz and /metrics. */
  http?: string;
  /** Runs before each start. */
  prepare?(): void;
  isReady(): Promise<boolean>;
  /** Asked every few seconds. Names a fault, and three in a row restart the process. */
  findFault?(): Promise<string | undefined>;
}

export interface ProcessEvents {
  onChange(): void;
  onNotice(text: string): void;
}

const minBackoffMs = 100;
const maxBackoffMs = 10_000;
/** A process that was killed, or ran this long, is not failing to start: it restarts at once. */
const stableAfterMs = 10_000;
const stopTimeoutMs = 10_000;
const maxFaultsInARow = 3;
const readyTimeoutMs = 180_000;

/** A child process that is restarted, with exponential back-off, whenever it exits unexpectedly. */
export class ManagedProcess {
  identity: string | undefined;
  /** How often it has exited unexpectedly. */
  restarts = 0;
  private child: ChildProcess | undefined;
  private shouldRun = false;
  private backoffMs = minBackoffMs;
  private timer: NodeJS.Timeout | undefined;
  private faultsInARow = 0;
  private lastExit = '';
  private readonly changes = new Changes();

  constructor(
    readonly spec: ProcessSpec,
    readonly logPath: string,
    private readonly events: ProcessEvents,
  ) {}

  get name(): string {
    return this.spec.name;
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  start(): void {
    this.shouldRun = true;
    clearTimeout(this.timer);
    if (!this.child) {
      this.launch();
    }
  }

  /** Rejects, with the end of its log, if the process exits first. */
  async ready(): Promise<void> {
    await this.changes.until(() => this.child !== undefined || !this.shouldRun);
    const { child } = this;
    const check = (): Promise<boolean> => {
      if (!child || this.child !== child) {
        throw new Error(`${this.name} ${this.shouldRun ? this.lastExit : 'was stopped'}`);
      }
      return this.spec.isReady().catch(() => false);
    };
    await waitFor(`${this.name} to start (see ${this.logPath})`, check, {
      timeoutMs: readyTimeoutMs,
      intervalMs: 60,
    });
  }

  /** Ends it, and leaves it down until `start`. */
  async stop(signal: NodeJS.Signals = 'SIGINT'): Promise<void> {
    this.shouldRun = false;
    clearTimeout(this.timer);
    this.changes.notify();
    await this.kill(signal);
  }

  /** Ends it and waits for that. It is restarted unless it has been stopped. */
  async kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const { child } = this;
    const gone = (): boolean => !child || this.child !== child;
    child?.kill(signal);
    child?.kill('SIGCONT');
    if (!(await this.changes.until(gone, stopTimeoutMs))) {
      child?.kill('SIGKILL');
      await this.changes.until(gone);
    }
  }

  async restartIfFaulty(): Promise<void> {
    const { child } = this;
    const fault = child && (await this.spec.findFault?.().catch(() => undefined));
    this.faultsInARow = fault && this.child === child ? this.faultsInARow + 1 : 0;
    if (this.faultsInARow === maxFaultsInARow) {
      this.events.onNotice(`Stopping ${this.name}, since ${fault}`);
      await this.kill();
    }
  }

  signal(signal: NodeJS.Signals): void {
    this.child?.kill(signal);
  }

  logTail(lines: number): string[] {
    return tailOf(this.logPath, lines);
  }

  private launch(): void {
    const { spec } = this;
    const logStart = sizeOf(this.logPath);
    const startedAt = performance.now();
    spec.prepare?.();
    const log = openLog(this.logPath);
    // Detached, so that a terminal's Ctrl-C reaches the supervisor alone, which stops it in turn.
    const child = spawn(spec.command, spec.arguments, {
      cwd: spec.folder,
      env: spec.environment,
      stdio: ['ignore', log, log],
      detached: true,
      ...spec.user,
    });
    closeSync(log);
    const onEnd = (how: string, killed: boolean): void => {
      if (this.child === child) {
        const errorLines = killed ? [] : errorLinesOf(tailOf(this.logPath, 20, logStart));
        this.lastExit = [`${how} (its log is ${this.logPath})`, ...errorLines].join('\n  ');
        this.ended(killed || performance.now() - startedAt > stableAfterMs);
      }
    };
    child.on('error', (error) => onEnd(`could not be started: ${messageOf(error)}`, false));
    child.on('exit', (code, signal) => {
      onEnd(signal ? `was ended by ${signal}` : `exited with code ${code}`, signal === 'SIGKILL');
    });
    this.setChild(child);
  }

  private ended(wasStable: boolean): void {
    if (this.shouldRun) {
      this.restarts++;
      this.backoffMs = wasStable ? minBackoffMs : Math.min(this.backoffMs * 2, maxBackoffMs);
      this.timer = setTimeout(() => this.relaunch(), this.backoffMs);
      this.events.onNotice(`Restarting ${this.name}, which ${this.lastExit}`);
    }
    this.setChild(undefined);
  }

  private relaunch(): void {
    try {
      this.launch();
    } catch (error) {
      this.lastExit = `could not be started: ${messageOf(error)}`;
      this.ended(false);
    }
  }

  private setChild(child: ChildProcess | undefined): void {
    this.child = child;
    this.identity = child?.pid === undefined ? undefined : identityOf(child.pid);
    this.events.onChange();
    this.changes.notify();
  }
}

/** A service's fatal error is a plain line after its JSON log. Stack frames are left out. */
function errorLinesOf(lines: string[]): string[] {
  const plain = lines.filter((line) => !/^(\{|\s+at )/.test(line));
  return plain.length > 0 ? plain.slice(-6) : lines.slice(-1);
}
