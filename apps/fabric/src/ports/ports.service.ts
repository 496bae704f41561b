import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { getOrCreate, groupBy, messageOf } from '@fixp/util';
import type { Rows } from '../entries/desired-rows.js';
import { type RowChanges, TableOwner } from '../entries/table-owner.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SwitchesService } from '../switches/switches.service.js';
import { peeringTableName, portEntries, portTableNames } from './port-entries.js';
import { type PortMeter, portMeters, writeMeters } from './port-meters.js';

/** Keeps the fabric's own per-port state on the switches. */
@Injectable()
export class PortsService {
  readonly owner = new TableOwner({ tables: portTableNames });
  private meters = new Map<string, PortMeter[]>();

  constructor(private readonly switches: SwitchesService) {}

  async configure(exchange: Exchange): Promise<void> {
    this.meters = groupBy([...portMeters(exchange)], (cell) => cell.switch);
    const { additions, removals } = this.differences(exchange);
    const isPeering = ({ table }: RowChanges): boolean => table.name === peeringTableName;
    const setMeters = (session: SwitchSession): Promise<void> =>
      this.setMeters(session).catch((error) => session.fail(messageOf(error)));
    await Promise.all(this.switches.sessions().map(setMeters));
    // A verdict is read on the last switch and a member's mode on the first. So new verdicts are
    // everywhere before any mode changes, and old ones stay until every mode has.
    await this.owner.change(additions.filter(isPeering), false);
    const others = [...additions, ...removals].filter((rows) => !isPeering(rows));
    await this.owner.change(others, false);
    await this.owner.change(removals.filter(isPeering), false);
    this.owner.markComplete();
  }

  async attach(session: SwitchSession): Promise<void> {
    await this.setMeters(session);
    this.owner.attach(session);
    await this.owner.drain(session.name);
  }

  private differences(exchange: Exchange): { additions: RowChanges[]; removals: RowChanges[] } {
    const { desired } = this.owner;
    const fresh = new Map<Rows, Rows>();
    for (const { table, switch: name, key, value } of portEntries(exchange)) {
      getOrCreate(fresh, desired.rowsOf(table, name), () => new Map()).set(key, value);
    }
    const additions: RowChanges[] = [];
    const removals: RowChanges[] = [];
    for (const { rows, ...place } of desired.all()) {
      const after: Rows = fresh.get(rows) ?? new Map();
      const changesTo = (keys: string[]): RowChanges[] =>
        keys.length > 0 ? [{ ...place, keys, values: keys.map((key) => after.get(key)) }] : [];
      const changed = [...after.keys()].filter((key) => rows.get(key) !== after.get(key));
      additions.push(...changesTo(changed));
      removals.push(...changesTo([...rows.keys()].filter((key) => !after.has(key))));
    }
    return { additions, removals };
  }

  private async setMeters(session: SwitchSession): Promise<void> {
    await writeMeters(session, this.meters.get(session.name) ?? []);
  }
}
