import type { SwitchCounters } from '../api/json.js';
import { sum } from '../ui/format.js';

export type Direction = 'bitsIn' | 'bitsOut';
type Load = Record<Direction, number>;

/** One architecture's rates on one port, in bits a second as the switch sees them. */
interface Flow extends Load {
  port: string;
  /** Empty on a link or a service port. */
  member: string;
  architecture: string;
}

interface DropRate {
  port: string;
  member: string;
  reason: string;
  framesPerSecond: number;
}

export interface Reading {
  /** In milliseconds. */
  time: number;
  switches: SwitchCounters[];
}

/** The rates between two readings. Those of zero are left out. */
export interface Sample {
  time: number;
  flows: Flow[];
  drops: DropRate[];
}

/** A switch that was not in both readings is left out, and a counter that fell was reset. */
export function sampleBetween(before: Reading, after: Reading): Sample {
  const seconds = (after.time - before.time) / 1000;
  const rate = (now: string, then = '0'): number =>
    Math.max(0, Number(now) - Number(then)) / seconds;
  const earlier = new Map(before.switches.map((counters) => [counters.name, counters]));
  const sample: Sample = { time: after.time, flows: [], drops: [] };
  for (const { name, traffic, drops } of after.switches) {
    const old = earlier.get(name);
    if (!old) {
      continue;
    }
    const oldTraffic = new Map(old.traffic.map((one) => [`${one.port} ${one.architecture}`, one]));
    for (const { port, member, architecture, bytesIn, bytesOut } of traffic) {
      const then = oldTraffic.get(`${port} ${architecture}`);
      const bitsIn = 8 * rate(bytesIn, then?.bytesIn);
      const bitsOut = 8 * rate(bytesOut, then?.bytesOut);
      if (bitsIn + bitsOut > 0) {
        sample.flows.push({ port, member, architecture, bitsIn, bitsOut });
      }
    }
    const oldDrops = new Map(old.drops.map((one) => [`${one.port} ${one.reason}`, one.frames]));
    for (const { port, member, reason, frames } of drops) {
      const framesPerSecond = rate(frames, oldDrops.get(`${port} ${reason}`));
      if (framesPerSecond > 0) {
        sample.drops.push({ port, member, reason, framesPerSecond });
      }
    }
  }
  return sample;
}

/** The flows on members' ports: those of one member, or of all. */
export function memberFlows(sample: Sample | undefined, member = ''): Flow[] {
  return sample?.flows.filter((flow) => (member ? flow.member === member : flow.member)) ?? [];
}

/** One direction of one architecture, on one member's ports or on all members'. */
export function rateOf(plane: string, way: Direction, member: string): (sample: Sample) => number {
  return (sample) =>
    sum(memberFlows(sample, member), (flow) => (flow.architecture === plane ? flow[way] : 0));
}

export function loadByPort(sample: Sample | undefined): Map<string, Load> {
  const loads = new Map<string, Load>();
  for (const { port, bitsIn, bitsOut } of sample?.flows ?? []) {
    const load = loads.get(port) ?? { bitsIn: 0, bitsOut: 0 };
    loads.set(port, { bitsIn: load.bitsIn + bitsIn, bitsOut: load.bitsOut + bitsOut });
  }
  return loads;
}
