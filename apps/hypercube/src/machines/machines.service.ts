import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import type { HypercubePort, Machine } from '@fixp/hypercube/manifest';
import { actsFor, invalidField, notFound, requireOwnPort, whenReady } from '@fixp/plane-kit';
import { DesiredEntries, Packets, StoredState } from '@fixp/plane-kit';
import type { PublicCall, StateChange } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import type { Site } from '../site.js';
import { announcementsOf } from './announcements.js';
import { type MachineStatus, MachineTable } from './machine-table.js';
import { MachinesRepository } from './machines.repository.js';
import { added, moved } from './placement.js';

/** Keeps the machines: in PostgreSQL first, then here, then on the switches. */
@Injectable()
export class MachinesService {
  readonly table = new MachineTable();
  private latest: Site | undefined;
  private readonly state = new StoredState(async () => {
    const site = whenReady(this.latest);
    void this.desired.change(this.table.configure(site, await this.repository.load()));
  });

  constructor(
    private readonly repository: MachinesRepository,
    private readonly desired: DesiredEntries,
    private readonly packets: Packets,
  ) {}

  get site(): Site {
    return whenReady(this.table.site);
  }

  configure(site: Site): Promise<void> {
    this.latest = site;
    return this.state.exclusive(async () => {
      void this.desired.change(this.table.configure(site));
      const forgotten = [...this.table.stored.values()]
        .filter(({ memberUid }) => site.roster.hasForgottenMember(memberUid))
        .map(({ name }) => name);
      if (forgotten.length > 0) {
        await this.state.commit(() => this.repository.save(forgotten));
        forgotten.forEach((name) => this.table.put(name, undefined));
      }
    });
  }

  /** Of one member, or with no name of all. */
  all(member = ''): MachineStatus[] {
    const { roster } = this.site;
    return this.table.all().filter((machine) => roster.isOf(member, machine));
  }

  add(request: v1.AddHypercubeMachineRequest, call: PublicCall): Promise<Machine> {
    return this.state.change(() =>
      this.put(added(this.table, this.ownPort(request.port, call), request, call.caller)),
    );
  }

  async move(
    { name, port, mac }: v1.MoveHypercubeMachineRequest,
    call: PublicCall,
  ): Promise<Machine> {
    const machine = await this.state.change(() => {
      const old = this.ownMachine(name, call);
      if (!old) {
        throw notFound(
          `No machine was added as "${name}". To move one of the exchange file, edit the file`,
        );
      }
      return this.put(moved(this.table, old, this.ownPort(port, call), mac, call.caller));
    });
    if (this.table.stored.get(name) === machine) {
      announcementsOf(this.site, machine).forEach((sent) => this.packets.send(...sent));
    }
    return machine;
  }

  /** Resolves to whether there was such a machine. */
  remove(name: string, call: PublicCall): Promise<boolean> {
    return this.state.change(() => {
      const exists = this.ownMachine(name, call) !== undefined;
      return {
        save: exists ? () => this.repository.save([name]) : undefined,
        install: () => this.install(exists ? [name] : []).then(() => exists),
      };
    });
  }

  private put(machine: Machine): StateChange<Machine> {
    const displaced = this.table.displacedBy(machine);
    return {
      save: () => this.repository.save(displaced, machine),
      install: async () => {
        const problems = await this.install(displaced, machine);
        if (problems.length > 0) {
          const message = `${machine.name} is stored, but may not work: ${problems.join('; ')}`;
          throw new StatusError(status.FAILED_PRECONDITION, message);
        }
        return machine;
      },
    };
  }

  private async install(removed: string[], machine?: Machine): Promise<string[]> {
    const remove = removed.flatMap((name) => this.table.put(name, undefined).remove);
    const set = machine ? this.table.put(machine.name, machine).set : [];
    const problems = await this.desired.change({ set, remove });
    await this.desired.flushed();
    return problems;
  }

  private ownPort(name: string, call: PublicCall): HypercubePort {
    const port = this.site.ports.get(name);
    requireOwnPort(call, name, port);
    if (!port) {
      const fix = 'give it "hypercube: {}" in the exchange file';
      throw invalidField('port', `"${name}" is not a hypercube port; ${fix}`);
    }
    return port;
  }

  /** Another member's machine does not exist for a member. */
  private ownMachine(name: string, call: PublicCall): Machine | undefined {
    const machine = whenReady(this.table.site && this.table.stored).get(name);
    return actsFor(call.caller, machine) ? machine : undefined;
  }
}
