import { formatEthertype } from '@fixp/notation';

const whole = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const threeDigits = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const dateAndTime = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'medium' });
const prefixes = ['', 'k', 'M', 'G', 'T', 'P'];

export const compareNames = new Intl.Collator('en', { numeric: true }).compare;

/** Protobuf's JSON form has 64-bit counters as strings. */
export function formatCount(count: number | string): string {
  return whole.format(Number(count));
}

/** As in `1 port` and `2,000 switches`. */
export function pluralise(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** With an SI prefix, as in `1.25 Mbit/s`. */
function formatAmount(amount: number, unit: string): string {
  const rounded = Number(amount.toPrecision(3));
  const power = Math.min(Math.max(0, Math.floor(Math.log10(rounded) / 3)), prefixes.length - 1);
  return `${threeDigits.format(rounded / 1000 ** power)} ${prefixes[power]}${unit}`;
}

export function formatBytes(bytes: string): string {
  return formatAmount(Number(bytes), 'B');
}

export function formatBitRate(bitsPerSecond: number): string {
  return formatAmount(bitsPerSecond, 'bit/s');
}

export function formatFrameRate(framesPerSecond: number): string {
  return `${threeDigits.format(framesPerSecond)}/s`;
}

export function formatTime(time: string | undefined): string {
  return time ? dateAndTime.format(new Date(time)) : '';
}

/** A copy of the setting named `key`, with every list of ethertypes in it in hex. */
export function withHexEthertypes(key: string, setting: unknown): unknown {
  const inHex = (item: unknown): unknown =>
    typeof item === 'number' ? formatEthertype(item) : item;
  if (Array.isArray(setting)) {
    return key === 'ethertypes' ? setting.map(inHex) : setting;
  }
  if (typeof setting !== 'object' || setting === null) {
    return setting;
  }
  return Object.fromEntries(
    Object.entries(setting).map(([name, value]) => [name, withHexEthertypes(name, value)]),
  );
}

export function truncate(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
}

export function switchOf(port: string): string {
  return port.slice(0, port.lastIndexOf('/'));
}

export function sum<Item>(items: readonly Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}
