import type { busV1 } from '@fixp/api';
import type { Port } from '@fixp/model';
import { getOrCreate, groupBy } from '@fixp/util';
import { coarse, fine, firstStepOfRow, startOf, stepAt, stepsIn, stepsPerRow } from './steps.js';

/** The member uid under which all members' traffic is summed. */
export const allMembers = 0;

/** One switch's byte counters, by port uid and then by architecture, as a fine step began. */
export interface Reading {
  /** Or `SWITCH/PLANE`, for what a plane's helper carries past the switch. */
  switch: string;
  step: number;
  counters: Record<number, Record<string, [bytesIn: number, bytesOut: number]> | undefined>;
}

/** A member's bytes of one architecture, for `stepsPerRow` steps. */
export interface TrafficRow {
  memberUid: number;
  stepSeconds: number;
  firstStep: number;
  architecture: string;
  bytesIn: number[];
  bytesOut: number[];
}

/** After a longer gap, an average would say too little of when the traffic flowed. */
const maxGapSteps = stepsIn(1, fine);

export function readingOf(
  name: string,
  traffic: busV1.TrafficCount[],
  ports: Port[],
  step: number,
): Reading {
  const byNumber = groupBy(traffic, ({ port }) => port);
  const own = ports.filter((port) => port.memberUid);
  const counters = own.map(({ uid, number }) => [
    uid,
    Object.fromEntries(
      (byNumber.get(number) ?? []).map(({ architecture, bytesIn, bytesOut }) => [
        architecture,
        [Number(bytesIn), Number(bytesOut)],
      ]),
    ),
  ]);
  return { switch: name, step, counters: Object.fromEntries(counters) };
}

/** What to add to the stored rows, for each switch's last reading and its new one. */
export function rowsBetween(pairs: [Reading, Reading][], ports: Port[]): TrafficRow[] {
  const rows = new Map<string, TrafficRow>();
  const add = (memberUid: number, architecture: string, step: number, bytes: number[]): void => {
    for (const resolution of [fine, coarse]) {
      const own = stepAt(startOf(step, fine), resolution);
      const { stepSeconds } = resolution;
      const key = { memberUid, stepSeconds, firstStep: firstStepOfRow(own), architecture };
      const row = getOrCreate(rows, JSON.stringify(key), () => ({
        ...key,
        bytesIn: zeros(),
        bytesOut: zeros(),
      }));
      row.bytesIn[own - row.firstStep] += bytes[0];
      row.bytesOut[own - row.firstStep] += bytes[1];
    }
  };
  for (const [before, after] of pairs) {
    const steps = after.step - before.step;
    for (const { uid, memberUid = allMembers } of steps <= maxGapSteps ? ports : []) {
      for (const [architecture, bytes] of growthOf(before.counters[uid], after.counters[uid])) {
        const share = bytes.map((count) => count / steps);
        for (let step = before.step; step < after.step; step += 1) {
          add(memberUid, architecture, step, share);
          add(allMembers, architecture, step, share);
        }
      }
    }
  }
  return [...rows.values()];
}

/**
 * A port that was not in the last reading has none, since its counters may hold an earlier
 * member's bytes. A counter that fell began again from zero.
 */
function growthOf(
  before: Reading['counters'][number],
  after: Reading['counters'][number],
): [architecture: string, bytes: number[]][] {
  if (!before || !after) {
    return [];
  }
  return Object.entries(after).flatMap(([architecture, now]) => {
    const then = before[architecture] ?? [0, 0];
    const wasReset = now.some((count, index) => count < then[index]);
    const bytes = now.map((count, index) => (wasReset ? count : count - then[index]));
    return bytes.some((count) => count > 0) ? [[architecture, bytes]] : [];
  });
}

function zeros(): number[] {
  return new Array<number>(stepsPerRow).fill(0);
}
