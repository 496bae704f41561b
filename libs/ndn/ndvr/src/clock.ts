export type Cancel = () => void;

export interface Clock {
  /** Unix time in milliseconds. Certificates are checked against it. */
  now(): number;
  after(delayMs: number, work: () => void): Cancel;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delayMs, work) {
    const timer = setTimeout(work, delayMs).unref();
    return () => clearTimeout(timer);
  },
};
