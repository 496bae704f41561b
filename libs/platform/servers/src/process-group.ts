import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, waitFor } from '@fixp/util';
import { lockFolder } from './folder-lock.js';
import { Guardian } from './guardian.js';
import { rotate } from './log-file.js';
import { ManagedProcess, type ProcessSpec } from './managed-process.js';
import { writePrivateFile } from './private-file.js';
import { isAlive } from './process-identity.js';

/** One entry of `processes` in a data folder's `processes.json`. */
export interface ProcessRecord {
  name: string;
  service: string;
  /** Absent while it is down. */
  pid?: number;
  identity?: string;
  restarts: number;
  http?: string;
}

const rotationIntervalMs = 60_000;
const checkIntervalMs = 5000;
const orphanGraceMs = 5000;

/** The processes that work in one data folder. None outlives this process, however it ends. */
export class ProcessGroup {
  private readonly children = new Map<string, ManagedProcess>();
  private readonly guardian = new Guardian();
  private readonly rotation = setInterval(() => this.rotateLogs(), rotationIntervalMs).unref();
  private readonly checks = setInterval(() => this.check(), checkIntervalMs).unref();
  private isRecorded = true;
  private stopping: Promise<void> | undefined;

  private constructor(
    readonly folder: string,
    private readonly unlock: () => void,
    private readonly onNotice: (text: string) => void,
  ) {}

  /** Refuses a folder that is in use, and ends whatever an earlier run left behind in it. */
  static async open(folder: string, onNotice: (text: string) => void): Promise<ProcessGroup> {
    try {
      mkdirSync(join(folder, 'logs'), { recursive: true, mode: 0o700 });
    } catch (error) {
      throw new Error(`Cannot keep data in ${folder}: ${messageOf(error)}`, { cause: error });
    }
    const unlock = lockFolder(folder);
    await Promise.all(readRecords(folder).map(endOrphan));
    return new ProcessGroup(folder, unlock, onNotice);
  }

  get all(): ManagedProcess[] {
    return [...this.children.values()];
  }

  find(name: string): ManagedProcess | undefined {
    return this.children.get(name);
  }

  start(spec: ProcessSpec): ManagedProcess {
    if (this.stopping) {
      throw new Error(`Cannot start ${spec.name} while stopping`);
    }
    const events = { onChange: () => this.record(), onNotice: this.onNotice };
    const managed = new ManagedProcess(spec, join(this.folder, 'logs', `${spec.name}.log`), events);
    this.children.set(spec.name, managed);
    managed.start();
    return managed;
  }

  async remove(managed: ManagedProcess): Promise<void> {
    await managed.stop();
    this.children.delete(managed.name);
    this.record();
  }

  /** Stops the services, then NATS and PostgreSQL, and unlocks the folder. */
  stop(): Promise<void> {
    this.stopping ??= this.stopAll();
    return this.stopping;
  }

  private async stopAll(): Promise<void> {
    clearInterval(this.rotation);
    clearInterval(this.checks);
    const services = this.all.filter(({ spec }) => !['nats', 'postgres'].includes(spec.service));
    await Promise.all(services.map((managed) => managed.stop()));
    await Promise.all(this.all.map((managed) => managed.stop()));
    await this.guardian.stop();
    rmSync(join(this.folder, 'processes.json'), { force: true });
    this.unlock();
  }

  private record(): void {
    this.guardian.watch(this.all.flatMap(({ pid }) => pid ?? []));
    const processes = this.all.map(({ name, spec, pid, identity, restarts }): ProcessRecord => {
      return { name, service: spec.service, pid, identity, restarts, http: spec.http };
    });
    const listing = { supervisor: process.pid, guardian: this.guardian.pid, processes };
    try {
      writePrivateFile(join(this.folder, 'processes.json'), JSON.stringify(listing, null, 2));
      this.isRecorded = true;
    } catch (error) {
      if (this.isRecorded) {
        this.onNotice(`Cannot write processes.json: ${messageOf(error)}`);
      }
      this.isRecorded = false;
    }
  }

  private check(): void {
    if (!this.isRecorded) {
      this.record();
    }
    this.all.forEach((managed) => void managed.restartIfFaulty());
  }

  private rotateLogs(): void {
    for (const { logPath } of this.all) {
      rotate(logPath).catch((error: unknown) => this.onNotice(messageOf(error)));
    }
  }
}

function readRecords(folder: string): ProcessRecord[] {
  try {
    const text = readFileSync(join(folder, 'processes.json'), 'utf8');
    return (JSON.parse(text) as { processes?: ProcessRecord[] }).processes ?? [];
  } catch {
    // The file is missing, or was damaged by a power cut, which no process survives.
    return [];
  }
}

async function endOrphan(record: ProcessRecord): Promise<void> {
  const send = (signal: NodeJS.Signals): void => {
    try {
      if (record.pid !== undefined && isAlive(record)) {
        process.kill(record.pid, signal);
      }
    } catch {
      // It has just ended.
    }
  };
  const ended = (timeoutMs: number): Promise<boolean> =>
    waitFor(`process ${record.pid} of an earlier run to end`, () => !isAlive(record), {
      timeoutMs,
    });
  send('SIGINT');
  send('SIGCONT');
  await ended(orphanGraceMs).catch(() => {
    send('SIGKILL');
    return ended(60_000);
  });
}
