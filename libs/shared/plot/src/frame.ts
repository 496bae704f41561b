import type { Scale } from './axis.js';
import { element, text, widestOf } from './svg.js';
import { seriesClass } from './theme.js';

export interface Heading {
  title: string;
  /** A line under the title, such as the method. */
  note?: string;
  /** In pixels. */
  width?: number;
}

/** The part of a chart that holds the data. */
export interface Area {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

export const defaultWidth = 600;
export const margin = 16;
/** The room under the data for the ticks and the label of the horizontal axis. */
export const footerHeight = 52;

const lineHeight = 18;

/** The title, the note and the legend, and the height that they take. */
export function headingOf(
  { title, note, width = defaultWidth }: Heading,
  legend: { name: string; dashed?: boolean }[],
): { markup: string; height: number } {
  let y = margin + 12;
  const parts = [text(title, { x: margin, y, 'font-size': 14, 'font-weight': 600 })];
  if (note) {
    y += lineHeight;
    parts.push(text(note, { x: margin, y, class: 'faint' }));
  }
  let x = Infinity;
  legend.forEach(({ name, dashed }, index) => {
    const room = widestOf([name]) + 36;
    if (x + room > width) {
      x = margin;
      y += lineHeight + 2;
    }
    const swatch = { d: `M${x} ${y - 4}h18`, ...strokeOf(index, dashed), 'stroke-width': 4 };
    parts.push(element('path', swatch), text(name, { x: x + 24, y }));
    x += room;
  });
  return { markup: parts.join(''), height: y + lineHeight };
}

export function strokeOf(series: number, dashed = false): Record<string, string | undefined> {
  return {
    class: seriesClass(series),
    fill: 'none',
    stroke: 'currentColor',
    'stroke-dasharray': dashed ? '7 4' : undefined,
  };
}

export function xOf(area: Area, scale: Scale, value: number): number {
  return area.left + scale.share(value) * (area.right - area.left);
}

export function yOf(area: Area, scale: Scale, value: number): number {
  return area.bottom - scale.share(value) * (area.bottom - area.top);
}

export function horizontalAxis(area: Area, scale: Scale, label: string): string {
  const centred = { 'text-anchor': 'middle', class: 'faint' };
  const ticks = scale.ticks.flatMap((tick) => {
    const x = xOf(area, scale, tick);
    return [
      element('line', { class: 'grid', x1: x, x2: x, y1: area.top, y2: area.bottom }),
      text(scale.format(tick), { x, y: area.bottom + 17, ...centred }),
    ];
  });
  const middle = (area.left + area.right) / 2;
  return ticks.join('') + text(label, { x: middle, y: area.bottom + 37, ...centred });
}

export function verticalAxis(area: Area, scale: Scale, label: string): string {
  const ticks = scale.ticks.flatMap((tick) => {
    const y = yOf(area, scale, tick);
    return [
      element('line', { class: 'grid', x1: area.left, x2: area.right, y1: y, y2: y }),
      text(scale.format(tick), {
        x: area.left - 8,
        y: y + 4,
        'text-anchor': 'end',
        class: 'faint',
      }),
    ];
  });
  const transform = `translate(${margin + 10} ${(area.top + area.bottom) / 2}) rotate(-90)`;
  return ticks.join('') + text(label, { transform, 'text-anchor': 'middle', class: 'faint' });
}
