import type { Architecture } from './content.js';

/** What a gateway has done since it started, and what it holds now. */
export interface Usage {
  /** HTTP answers by status, and `cut` for those that ended before their body did. */
  answers: ReadonlyMap<number | 'cut', number>;
  /** Times that it asked each kind of source for an object, or whether one had changed. */
  fetches: Record<Architecture, { started: number; failed: number }>;
  cachedBytes: number;
  cachedObjects: number;
}
