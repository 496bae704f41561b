import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { v1 } from '@fixp/api';
import type { HypercubePort, Machine } from '@fixp/hypercube/manifest';
import { invalidField, notFound, visibleMember, whenReady } from '@fixp/plane-kit';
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
  private readonly state = new StoredState(async () => {
    const stored = await this.repository.load();
    void this.desired.change(this.table.configure(this.table.site, stored));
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
    return this.state.exclusive(() => void this.desired.change(this.table.configure(site)));
  }

  all(): MachineStatus[] {
    return whenReady(this.table.site && this.table.all());
  }

  add(request: v1.AddHypercubeMachineRequest, call: PublicCall): Promise<Machine> {
    return this.state.change(() =>
      this.put(added(this.table, this.ownPort(request.port, call), request)),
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
      return this.put(moved(this.table, old, this.ownPort(port, call), mac));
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
        save: exists ? () => this.repository.save(name, undefined) : undefined,
        install: () => this.install(name, undefined).then(() => exists),
      };
    });
  }

  private put(machine: Machine): StateChange<Machine> {
    return {
      save: () => this.repository.save(machine.name, machine),
      install: async () => {
        const problems = await this.install(machine.name, machine);
        if (problems.length > 0) {
          const message = `${machine.name} is stored, but may not work: ${problems.join('; ')}`;
          throw new StatusError(status.FAILED_PRECONDITION, message);
        }
        return machine;
      },
    };
  }

  private async install(name: string, machine: Machine | undefined): Promise<string[]> {
    const problems = await this.desired.change(this.table.put(name, machine));
    await this.desired.flushed();
    return problems;
  }

  private ownPort(name: string, call: PublicCall): HypercubePort {
    const port = this.site.ports.get(name);
    if (!port) {
      const fix = 'give it "hypercube: {}" in the exchange file';
      throw invalidField('port', `"${name}" is not a hypercube port; ${fix}`);
    }
    visibleMember(call, port.member);
    return port;
  }

  private ownMachine(name: string, call: PublicCall): Machine | undefined {
    const machine = whenReady(this.table.site && this.table.stored).get(name);
    visibleMember(call, machine?.member ?? '');
    return machine;
  }
}
