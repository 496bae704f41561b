import type { ContentStore } from './content-store.js';
import type { FaceTable } from './face-table.js';
import type { Limits } from './limits.js';
import type { Pit } from './pit.js';
import type { Plane } from './plane.js';
import type { SwitchLink } from './switch-link.js';

/** What the two halves of the forwarder share. */
export interface ForwarderContext {
  plane: Plane;
  limits: Limits;
  link: SwitchLink;
  faces: FaceTable;
  pit: Pit;
  store: ContentStore;
  /** A random 32-bit integer. */
  random(): number;
  /** Runs the continuation of an asynchronous step between packets, never during one. */
  resume(work: () => void): void;
}
