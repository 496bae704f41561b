import type { ReactNode } from 'react';
import { useSession } from '../session/session.js';
import { formatBitRate } from '../ui/format.js';
import { Chart } from './chart.js';
import { type Direction, rateOf } from './samples.js';

interface Props {
  member?: string;
  direction?: Direction;
}

/** What members send or receive, a line for each architecture. */
export function ArchitectureChart({ member = '', direction = 'bitsIn' }: Props): ReactNode {
  const series = useSession().architectures.map(({ name, title, colour }) => ({
    name: title,
    colour,
    valueOf: rateOf(name, direction, member),
  }));
  return (
    <Chart
      label="Traffic by architecture"
      series={series}
      format={formatBitRate}
      floor={1000}
      historyOf={member}
    />
  );
}
