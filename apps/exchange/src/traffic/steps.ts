// Time is cut into steps, which are numbered from 1970. A stored row holds a run of them.

export interface Resolution {
  stepSeconds: number;
  keptHours: number;
}

/** The counters are read once in each step of this one. */
export const fine: Resolution = { stepSeconds: 300, keptHours: 48 };
export const coarse: Resolution = { stepSeconds: 3600, keptHours: 30 * 24 };
export const stepsPerRow = 24;

export function stepAt(timeMs: number, { stepSeconds }: Resolution): number {
  return Math.floor(timeMs / 1000 / stepSeconds);
}

export function startOf(step: number, { stepSeconds }: Resolution): number {
  return step * stepSeconds * 1000;
}

export function stepsIn(hours: number, { stepSeconds }: Resolution): number {
  return (hours * 3600) / stepSeconds;
}

export function firstStepOfRow(step: number): number {
  return step - (step % stepsPerRow);
}
