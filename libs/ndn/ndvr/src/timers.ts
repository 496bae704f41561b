export type Range = readonly [min: number, max: number];

export interface Timers {
  helloMs: number;
  /** A neighbour is lost after this, plus the longer of our hello interval and its own. */
  slackMs: number;
  /** The wait before fetching a neighbour's table. */
  fetchMs: Range;
  /** Added to it if the hello does not name us, or its digest is the same as ours. */
  deferMs: number;
  /** The wait before answering, which gathers the neighbours' Interests for one signature. */
  answerMs: Range;
}

/** Those of the authors' implementation, whose waits avoid collisions on a shared radio. */
export const defaultTimers: Timers = {
  helloMs: 1000,
  slackMs: 2000,
  fetchMs: [0.01, 200],
  deferMs: 750,
  answerMs: [100, 150],
};

/** For links on which nothing collides and little is lost: one missing hello ends an adjacency. */
export const wiredTimers: Timers = {
  helloMs: 1000,
  slackMs: 250,
  fetchMs: [0, 20],
  deferMs: 0,
  answerMs: [0, 0],
};

export function within([min, max]: Range, random: () => number): number {
  return min + (max - min) * random();
}
