import type { ExternDefinition, TableDefinition } from '@fixp/p4/compiler';
import type { Target } from '@fixp/p4/js-engine';
import { instance, type InstanceLayout, meterCell, word } from '../layout.js';
import { PagedCounter } from './counters.js';
import { Meter } from './meters.js';
import { ReplicaLists } from './replica-lists.js';
import type { SharedMemory } from './shared-memory.js';
import { TableMirror } from './table-mirror.js';

/**
 * A Target's state in the arena. Its entries are copied there as they are written, and its
 * counters, meters, registers and clock move there, so that both engines use the same.
 */
export class Instance {
  readonly address: number;
  private readonly detachments: (() => void)[] = [];
  private readonly releases: (() => void)[] = [];

  constructor(
    private readonly memory: SharedMemory,
    readonly target: Target,
    private readonly layout: InstanceLayout,
    programId: number,
  ) {
    const { arena } = memory;
    const { tables, externs } = target.pipeline.lowered;
    const { clock } = target;
    this.address = arena.allocate(layout.bytes);
    arena.set(this.address, instance.program, programId);
    arena.set(this.address, instance.shape, layout.shape);
    target.clock = () => Number(memory.now()) / 1e6;
    this.detachments.push(() => (target.clock = clock));
    this.releases.push(() => arena.free(this.address, layout.bytes));
    for (const table of tables) this.mirrorTable(table);
    for (const extern of externs) this.shareExtern(extern);
    this.mirrorReplicas();
  }

  /** The Target goes on by itself, and the kernel with the state that it has. */
  detach(): void {
    for (const detach of this.detachments.splice(0)) detach();
  }

  /** For when no program uses it any more. The Target gets all that has been counted here. */
  release(): void {
    this.detach();
    for (const release of this.releases.splice(0)) release();
  }

  private mirrorTable(definition: TableDefinition): void {
    const { memory, layout } = this;
    const table = this.target.tables[definition.index];
    const fields = {
      entries: layout.entries(definition),
      defaultRow: layout.defaultRow(definition),
    };
    const mirror = new TableMirror(memory, definition, this.address, fields);
    this.detachments.push(() => {
      table.observe(undefined);
      table.counter?.share(undefined);
      table.meter?.share(undefined);
    });
    this.releases.push(() => {
      for (const handle of mirror.used()) table.counter?.add(handle, mirror.read(handle));
      mirror.free();
    });
    table.observe(mirror);
    table.counter?.share(mirror);
    if (definition.meter) {
      table.meter?.share(
        new Meter(memory, definition.meter, (handle) => mirror.locateMeter(handle)),
      );
    }
  }

  private shareExtern(definition: ExternDefinition): void {
    const { memory, target, address } = this;
    const { arena } = memory;
    const { kind, index, size } = definition;
    const field = this.layout.extern(definition);
    if (kind === 'counter') {
      const counter = new PagedCounter(memory, address + field.offset, size);
      target.counters[index].share(counter);
      this.detachments.push(() => target.counters[index].share(undefined));
      this.releases.push(() => {
        for (const cell of counter.used()) target.counters[index].add(cell, counter.read(cell));
        counter.free();
      });
    } else if (kind === 'register') {
      const register = target.registers[index];
      const { byteLength } = register.cells;
      const cells = arena.allocate(byteLength);
      arena.set(address, field, cells);
      register.share(arena.words.subarray(cells >> 2, (cells + byteLength) >> 2));
      this.detachments.push(() => register.share());
      this.releases.push(() => arena.free(cells, byteLength));
    } else if (kind === 'meter') {
      const locate = (cell: number, creates: boolean): number => {
        if (creates && arena.get(address, field) === 0)
          arena.set(address, field, arena.allocate(4 * size));
        const cells = arena.get(address, field);
        return cells && cells + 4 * cell;
      };
      this.detachments.push(() => target.meters[index].share(undefined));
      this.releases.push(() => {
        const cells = arena.get(address, field);
        for (let cell = 0; cells !== 0 && cell < size; cell++) {
          arena.free(arena.get(cells, word(4 * cell)), meterCell.bytes);
        }
        arena.free(cells, 4 * size);
      });
      target.meters[index].share(new Meter(memory, definition, locate));
    }
  }

  private mirrorReplicas(): void {
    const { multicastGroups, cloneSessions } = this.target;
    const [groups, sessions] = [instance.groups, instance.sessions].map(
      ({ offset }) => new ReplicaLists(this.memory.arena, this.address + offset),
    );
    this.detachments.push(() => {
      multicastGroups.observe(undefined);
      cloneSessions.observe(undefined);
    });
    this.releases.push(() => {
      groups.free();
      sessions.free();
    });
    multicastGroups.observe((id, replicas) => groups.set(id, replicas && { replicas }));
    cloneSessions.observe((id, session) => sessions.set(id, session));
  }
}
