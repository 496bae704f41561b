import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import type { PublicCall } from '@fixp/plane-kit';
import { FrontDoor } from '../front-door/front-door.js';
import { Planes } from '../planes/planes.js';
import { RevisionStore } from '../revisions/revision-store.js';
import { FABRIC, Settler } from '../revisions/settler.js';
import { untilOrAborted } from '../until-or-aborted.js';
import { describeTopology, FabricView } from './fabric-view.js';
import { ixfExport } from './ixf-export.js';

/** How long a service may take to catch up before its status shows problems. */
const SETTLE_MS = 250;

@Injectable()
export class StatusCalls {
  constructor(
    frontDoor: FrontDoor,
    private readonly store: RevisionStore,
    private readonly planes: Planes,
    private readonly settler: Settler,
    private readonly fabric: FabricView,
  ) {
    frontDoor.serve(v1.ExchangeServiceService, {
      getStatus: (_, call) => this.status(call),
      watchTopology: (_, call) => this.watchTopology(call),
      getIxfExport: async () => ({
        json: JSON.stringify(ixfExport(await store.latest(), new Date()), undefined, 2),
      }),
    });
  }

  private async status({ caller }: PublicCall): Promise<v1.GetStatusResponse> {
    const { exchange } = await this.store.latest();
    const architectures = this.planes.manifests.map(({ name, title }) => ({ name, title }));
    const used = [FABRIC, ...this.planes.inUse(exchange)];
    const services = await Promise.all(
      [FABRIC, ...architectures.map(({ name }) => name)].map(async (name) => {
        const { state, problems } = await this.settler.ask(name, exchange.revision, SETTLE_MS);
        const inUse = used.includes(name);
        return {
          name,
          health: state === 'answered' ? v1.Health.HEALTH_UP : v1.Health.HEALTH_DOWN,
          inUse,
          problems: inUse && caller.role !== 'member' ? problems : [],
        };
      }),
    );
    const fabricIsUp = services[0].health === v1.Health.HEALTH_UP;
    return {
      name: exchange.name,
      revision: exchange.revision,
      services,
      ...describeTopology(exchange, fabricIsUp ? this.fabric.topology : undefined, caller),
      memberCount: exchange.members.length,
      portCount: exchange.ports.filter(({ member }) => member !== undefined).length,
      architectures,
    };
  }

  private async *watchTopology(call: PublicCall): AsyncIterable<v1.WatchTopologyResponse> {
    const { store, fabric } = this;
    let sent = '';
    while (!call.signal.aborted) {
      const [snapshot, topology] = [store.current, fabric.topology];
      const reply = describeTopology(snapshot.exchange, topology, call.caller);
      if (JSON.stringify(reply) !== sent) {
        sent = JSON.stringify(reply);
        yield reply;
      }
      const changed = (): boolean => store.current !== snapshot || fabric.topology !== topology;
      await untilOrAborted(store.changes, changed, call.signal);
    }
  }
}
