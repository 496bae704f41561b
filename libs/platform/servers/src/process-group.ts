import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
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
const orphanGraceMs = 5000;

/** The processes that work in one data folder. None outlives this process, however it ends. */
export class ProcessGroup {
  private readonly members = new Map<string, ManagedProcess>();
  private readonly guardian = new Guardian();
  private readonly rotation = setInterval(() => this.rotateLogs(), rotationIntervalMs).unref();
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
    return [...this.members.values()];
  }

  find(name: string): ManagedProcess | undefined {
    return this.members.get(name);
  }

  start(spec: ProcessSpec): ManagedProcess {
    if (this.stopping) {
      throw new Error(`Cannot start ${spec.name} while stopping`);
    }
    const events = { onChange: () => this.record(), onNotice: this.onNotice };
    const member = new ManagedProcess(spec, join(this.folder, 'logs', `${spec.name}.log`), events);
    this.members.set(spec.name, member);
    member.start();
    return member;
  }

  async remove(member: ManagedProcess): Promise<void> {
    await member.stop();
    this.members.delete(member.name);
    this.record();
  }

  /** Stops the services, then the servers that they need to the last, and frees the folder. */
  stop(): Promise<void> {
    this.stopping ??= this.stopAll();
    return this.stopping;
  }

  private async stopAll(): Promise<void> {
    clearInterval(this.rotation);
    const services = this.all.filter(({ spec }) => !['nats', 'postgres'].includes(spec.service));
    await Promise.all(services.map((member) => member.stop()));
    await Promise.all(this.all.map((member) => member.stop()));
    await this.guardian.dismiss();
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
    } catch (error) {
      this.onNotice(`Cannot write processes.json: ${messageOf(error)}`);
    }
  }

  private rotateLogs(): void {
    for (const { logPath } of this.all) {
      rotate(logPath).catch((error: unknown) => this.onNotice(messageOf(error)));
    }
  }
}

function readRecords(folder: string): ProcessRecord[] {
  const path = join(folder, 'processes.json');
  try {
    const text = existsSync(path) ? readFileSync(path, 'utf8') : '{}';
    return (JSON.parse(text) as { processes?: ProcessRecord[] }).processes ?? [];
  } catch {
    // Only a power cut tears the file, and no process survives that.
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
