import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from 'react';
import { Swatch } from '../ui/labels.js';
import { Empty, Loaded, Loading } from '../ui/states.js';
import { useHistory, usePeriodHours } from './period.js';
import type { Sample } from './samples.js';
import { useTraffic } from './traffic-provider.js';

interface Series {
  name: string;
  colour: string;
  dashed?: boolean;
  valueOf(sample: Sample): number;
}

interface ChartProps {
  label: string;
  series: Series[];
  format(value: number): string;
  /** The top of the axis when there is little traffic. */
  floor: number;
  /** For a chart of traffic that follows the page's period: whose, or empty for all members'. */
  historyOf?: string;
}

const clock = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const calendar = new Intl.DateTimeFormat('en-GB', {
  day: 'numeric',
  month: 'short',
  hour: '2-digit',
  minute: '2-digit',
});
const maxClockSpanMs = 3_600_000;
const minSpanMs = 30_000;
/** The plot is drawn in a square of this size, and stretched to its box. */
const side = 100;

export function Chart(props: ChartProps): ReactNode {
  const [hours, member] = [usePeriodHours(), props.historyOf];
  return hours > 0 && member !== undefined ? (
    <PastChart {...props} {...{ member, hours }} />
  ) : (
    <LiveChart {...props} />
  );
}

function PastChart(props: ChartProps & { member: string; hours: number }): ReactNode {
  return (
    <Loaded query={useHistory(props.member, props.hours)}>
      {(samples) =>
        samples.length > 0 ? (
          <Plot {...props} samples={samples} />
        ) : (
          <Empty title="No traffic was recorded">The exchange records it every five minutes.</Empty>
        )
      }
    </Loaded>
  );
}

/** Rates over the time that the console has been open. */
function LiveChart(props: ChartProps): ReactNode {
  return (
    <Loaded query={useTraffic()}>
      {({ samples }) =>
        samples.length > 0 ? <Plot {...props} samples={samples} /> : <Loading what="Measuring" />
      }
    </Loaded>
  );
}

function Plot(props: ChartProps & { samples: Sample[] }): ReactNode {
  const { label, series, format, floor, samples } = props;
  const [pointed, setPointed] = useState<number>();
  const last = samples.length - 1;
  const shown = Math.min(pointed ?? last, last);
  const end = samples[last].time;
  const span = Math.max(minSpanMs, end - samples[0].time);
  const times = span > maxClockSpanMs ? calendar : clock;
  const values = series.map(({ valueOf }) => samples.map(valueOf));
  const top = roundedUp(Math.max(floor, ...values.flat()));
  const xs = samples.map(({ time }) => side * (1 - (end - time) / span));
  const lineOf = (row: number[]): string =>
    row.map((value, index) => `${xs[index]},${side * (1 - value / top)}`).join(' ');

  const point = ({ clientX, currentTarget }: PointerEvent): void => {
    const { left, width } = currentTarget.getBoundingClientRect();
    const distances = xs.map((x) => Math.abs(x - (side * (clientX - left)) / width));
    setPointed(distances.indexOf(Math.min(...distances)));
  };
  const step = ({ key }: KeyboardEvent): void => {
    if (key === 'ArrowLeft' || key === 'ArrowRight') {
      setPointed(Math.max(0, shown + (key === 'ArrowLeft' ? -1 : 1)));
    }
  };
  const release = (): void => setPointed(undefined);

  return (
    <figure className="chart">
      <div className="y-axis" aria-hidden>
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{format(value)}</span>
        ))}
      </div>
      <svg
        viewBox={`0 0 ${side} ${side}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${label}. The arrow keys move through time.`}
        tabIndex={0}
        onPointerMove={point}
        onPointerLeave={release}
        onKeyDown={step}
        onBlur={release}
      >
        <path className="grid" d={`M0 0H${side}M0 ${side / 2}H${side}M0 ${side}H${side}`} />
        {series.map(({ name, colour, dashed }, index) => (
          <g key={name} style={{ color: colour }}>
            {!dashed && series.length <= 2 && (
              <polygon points={`${xs[0]},${side} ${lineOf(values[index])} ${side},${side}`} />
            )}
            <polyline className={dashed ? 'dashed' : undefined} points={lineOf(values[index])} />
          </g>
        ))}
        {pointed !== undefined && <path className="cursor" d={`M${xs[shown]} 0V${side}`} />}
      </svg>
      <div className="x-axis" aria-hidden>
        {[end - span, end - span / 2, end].map((time) => (
          <span key={time}>{times.format(time)}</span>
        ))}
      </div>
      <figcaption>
        {series.map(({ name, colour }, index) => (
          <span key={name}>
            <Swatch colour={colour} />
            {name} <strong>{format(values[index][shown])}</strong>
          </span>
        ))}
        {pointed !== undefined && <span>at {times.format(samples[shown].time)}</span>}
      </figcaption>
    </figure>
  );
}

/** Rounds up to a number whose half is also round, for the axis's middle label. */
function roundedUp(value: number): number {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 3, 4, 6, 8].find((step) => step * decade >= value) ?? 10);
}
