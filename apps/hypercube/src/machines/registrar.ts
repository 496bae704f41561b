import { status } from '@grpc/grpc-js';
import type { HypercubePort, Machine } from '@fixp/hypercube/manifest';
import type { Packets, PublicCall, DesiredEntries } from '@fixp/plane-kit';
import { invalidField, notFound, visibleMember, whenReady } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import type { Site } from '../site.js';
import { announcementsOf } from './announcements.js';
import { MachineBook } from './machine-book.js';
import type { MachineStore } from './machine-store.js';
import { added, moved } from './placement.js';

interface Placing {
  name: string;
  port: string;
  mac: string;
}

/** Changes the machines one at a time: first in the database, then in the switches. */
export class Registrar {
  readonly book = new MachineBook();
  private site: Site | undefined;
  /** False before the first load, and after a write that may or may not have been committed. */
  private matchesStore = false;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Pick<MachineStore, 'load' | 'save'>,
    private readonly desired: Pick<DesiredEntries, 'change' | 'flushed'>,
    private readonly packets: Pick<Packets, 'send'>,
  ) {}

  configure(site: Site): Promise<void> {
    return this.inTurn(() => this.refresh(site));
  }

  async add(request: Placing & { addresses: string[] }, call: PublicCall): Promise<Machine> {
    return this.change(request.name, () => added(this.book, this.portOf(request, call), request));
  }

  async move(request: Placing, call: PublicCall): Promise<Machine> {
    const machine = await this.change(request.name, () => {
      const old = this.ownMachine(request.name, call);
      if (!old) {
        throw notFound(
          `No machine was added as "${request.name}". To move one of the exchange file, edit the file`,
        );
      }
      return moved(this.book, old, this.portOf(request, call), request.mac);
    });
    if (this.book.stored.get(machine.name) === machine) {
      for (const { port, frame } of announcementsOf(whenReady(this.site), machine)) {
        this.packets.send(port, frame);
      }
    }
    return machine;
  }

  /** Gives whether there was such a machine. */
  async remove(name: string, call: PublicCall): Promise<boolean> {
    let existed = false;
    await this.change(name, () => {
      existed = this.ownMachine(name, call) !== undefined;
      return undefined;
    });
    return existed;
  }

  private async change<Result extends Machine | undefined>(
    name: string,
    decide: () => Result,
  ): Promise<Result> {
    const { machine, written } = await this.inTurn(async () => {
      if (!this.matchesStore) {
        await this.refresh(whenReady(this.site));
      }
      const decided = decide();
      if (decided || this.book.stored.has(name)) {
        this.matchesStore = false;
        await this.store.save(name, decided);
        this.matchesStore = true;
      }
      return { machine: decided, written: this.desired.change(this.book.put(name, decided)) };
    });
    const problems = await written;
    await this.desired.flushed();
    if (machine && problems.length > 0) {
      const message = `${name} is stored, but may not work: ${problems.join('; ')}`;
      throw new StatusError(status.FAILED_PRECONDITION, message);
    }
    return machine;
  }

  private async refresh(site: Site): Promise<void> {
    const stored = this.matchesStore ? undefined : await this.store.load();
    this.site = site;
    this.matchesStore = true;
    void this.desired.change(this.book.configure(site, stored));
  }

  private portOf(request: Placing, call: PublicCall): HypercubePort {
    const port = this.site?.ports.get(request.port);
    if (!port) {
      const fix = 'give it "hypercube: {}" in the exchange file';
      throw invalidField('port', `"${request.port}" is not a hypercube port; ${fix}`);
    }
    visibleMember(call, port.member);
    return port;
  }

  private ownMachine(name: string, call: PublicCall): Machine | undefined {
    const machine = this.book.stored.get(name);
    visibleMember(call, machine?.member ?? '');
    return machine;
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
