import { status } from '@grpc/grpc-js';
import { invalid } from './errors.js';

/** Who is primary for one role of one device. It knows nothing of gRPC streams. */
export class Election<Controller> {
  /** The highest id ever bid, which is kept after its controller leaves. */
  highest: bigint | undefined;
  primary: Controller | undefined;
  private readonly bids = new Map<Controller, bigint | undefined>();

  /** Returns the controllers to notify: everyone if the primary or its id has changed. */
  bid(controller: Controller, id: bigint | undefined): Controller[] {
    for (const [other, otherId] of this.bids) {
      if (id !== undefined && otherId === id && other !== controller) {
        throw invalid(`Another controller is using election id ${id}`);
      }
    }
    const { primary, highest } = this;
    this.bids.set(controller, id);
    if (id !== undefined && (highest === undefined || id >= highest)) {
      this.highest = id;
      this.primary = controller;
    } else if (primary === controller) {
      this.primary = undefined;
    }
    const changed = this.primary !== primary || this.highest !== highest;
    return changed ? [...this.bids.keys()] : [controller];
  }

  /** Returns the controllers to notify. Nobody is promoted: a backup must bid again. */
  leave(controller: Controller): Controller[] {
    this.bids.delete(controller);
    if (this.primary !== controller) {
      return [];
    }
    this.primary = undefined;
    return [...this.bids.keys()];
  }

  /** Unless there is a primary, lets `id` win whatever was bid before. Lower ones still lose. */
  reopenAt(id: bigint): void {
    if (this.primary === undefined && this.highest !== undefined && this.highest > id) {
      this.highest = id;
    }
  }

  isPrimaryId(id: bigint | undefined): boolean {
    return this.primary !== undefined && id === this.highest;
  }

  statusOf(controller: Controller): { code: status; message: string } {
    if (this.primary === controller) {
      return { code: status.OK, message: 'You are the primary' };
    }
    return this.primary === undefined
      ? { code: status.NOT_FOUND, message: 'There is no primary' }
      : { code: status.ALREADY_EXISTS, message: 'Another controller is the primary' };
  }
}
