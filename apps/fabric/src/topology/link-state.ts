import type { busV1 } from '@fixp/api';
import { portName } from '@fixp/model';
import type { LinkFault, MonitoredLink } from './link-monitor.js';
import { isGood, isUp } from './link-use.js';
import { fabricHeaderBytes } from './probe-frame.js';

interface Circumstances {
  avoided: boolean;
  /** That of full-size probes. */
  mtu: number;
  /** What the switches say of the link's interfaces. */
  interfaceProblems: string[];
}

/** A link as the planes and the operator are told of it. */
export function linkState(
  link: MonitoredLink,
  { avoided, mtu, interfaceProblems }: Circumstances,
): busV1.LinkState {
  const { ends, health, fault } = link;
  const faults: Record<LinkFault, string> = {
    flapping: 'It keeps going down and up',
    lossy: 'It loses some of its frames',
    drops_full_size: `It drops full-size frames, and needs an MTU of ${mtu + fabricHeaderBytes}`,
    mtu_too_small: interfaceProblems.join('. '),
    switch_unreachable: 'A switch at its end answers neither the fabric nor probes',
  };
  const isLastResort = isUp(link) && !isGood(link) && !avoided;
  const problems = [
    ...(fault ? [faults[fault]] : []),
    ...(isLastResort ? ['It still carries traffic, since there is no other path'] : []),
  ];
  return {
    first: portName(ends[0]),
    second: portName(ends[1]),
    health,
    fault: fault ?? '',
    problem: problems.join('. '),
    avoided,
  };
}
