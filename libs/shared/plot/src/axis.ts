export interface Axis {
  label: string;
  /** A logarithmic axis leaves out values that are not above 0. */
  log?: boolean;
  /** The values to mark, which also set the ends. By default: round ones, from 0 if linear. */
  ticks?: number[];
  format?: (value: number) => string;
}

export interface Scale {
  ticks: number[];
  format(value: number): string;
  shows(value: number): boolean;
  /** Where a value lies, from 0 at the lower end to 1 at the upper. */
  share(value: number): number;
}

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const targetTickCount = 6;

export function scaleOf(axis: Axis, values: number[]): Scale {
  const shows = (value: number): boolean => Number.isFinite(value) && (!axis.log || value > 0);
  const shown = values.filter(shows);
  const ticks = axis.ticks?.filter(shows) ?? (axis.log ? powersOfTen(shown) : roundSteps(shown));
  const position = axis.log ? Math.log10 : (value: number): number => value;
  const [low, high] = rangeOf([...ticks, ...shown].map(position));
  return {
    ticks,
    shows,
    format: axis.format ?? ((value) => compact.format(value)),
    share: (value) => (high > low ? (position(value) - low) / (high - low) : 0.5),
  };
}

function rangeOf(values: number[]): [number, number] {
  return [
    values.reduce((min, value) => Math.min(min, value), Infinity),
    values.reduce((max, value) => Math.max(max, value), -Infinity),
  ];
}

function roundSteps(values: number[]): number[] {
  const [low, high] = rangeOf([0, ...values]);
  if (low === high) {
    return [0, 1];
  }
  const rough = (high - low) / targetTickCount;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  return between(Math.floor(low / step), Math.ceil(high / step)).map((count) =>
    Number((count * step).toPrecision(12)),
  );
}

function powersOfTen(values: number[]): number[] {
  const [low, high] = rangeOf(values.length > 0 ? values.map(Math.log10) : [0]);
  const first = Math.floor(low);
  return between(first, Math.max(first + 1, Math.ceil(high))).map((power) => 10 ** power);
}

function between(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
}
