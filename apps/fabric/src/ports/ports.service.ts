import { Injectable } from '@nestjs/common';
import { manifests } from '@fixp/manifests';
import type { Exchange } from '@fixp/model';
import { architectureCells } from '@fixp/pipeline';
import { getOrCreate, messageOf } from '@fixp/util';
import type { Rows } from '../entries/desired-rows.js';
import { type RowChanges, TableOwner } from '../entries/table-owner.js';
import type { SwitchSession } from '../switches/switch-session.js';
import { SwitchesService } from '../switches/switches.service.js';
import { peeringTableName, portEntries, portTableNames } from './port-entries.js';

/** Frames a second, and in one burst, that one port may send for one architecture. */
const meterLimits = {
  'FixpIngress.forwarding.punts': { cir: 1000, cburst: 500, pir: 1000, pburst: 500 },
  'FixpIngress.link_scope.rates': { cir: 500, cburst: 250, pir: 500, pburst: 250 },
};

/** Keeps the fabric's own per-port state on the switches. */
@Injectable()
export class PortsService {
  readonly owner = new TableOwner({ tables: portTableNames });
  private meterCells = new Map<string, number[]>();

  constructor(private readonly switches: SwitchesService) {}

  async configure(exchange: Exchange): Promise<void> {
    this.meterCells = new Map();
    for (const port of exchange.ports) {
      for (const { architecture } of manifests.filter(({ name }) => name in port.planes)) {
        const cell = architectureCells.index(port.number, architecture);
        getOrCreate(this.meterCells, port.switch, () => []).push(cell);
      }
    }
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
    const cells = this.meterCells.get(session.name) ?? [];
    for (const [meter, limit] of Object.entries(meterLimits)) {
      const meters = cells.length > 0 ? await session.client.readMeters(meter, cells) : [];
      const isSet = ({ config }: (typeof meters)[number]): boolean =>
        config?.pir === limit.pir && config.pburst === limit.pburst;
      const set = new Set(meters.filter(isSet).map(({ index }) => index));
      const updates = cells
        .filter((index) => !set.has(index))
        .map((index) => ({ index, config: limit }));
      await session.writeAll(meter, updates, (client, batch) => client.writeMeters(meter, batch));
    }
  }
}
