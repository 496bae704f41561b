import { InvalidArgumentError } from 'commander';

const maxUint32 = 0xffff_ffff;
const secondsPer: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** A parser for commander. */
export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > maxUint32) {
    throw new InvalidArgumentError(`Write a whole number from 0 to ${maxUint32}.`);
  }
  return Number(text);
}

/** A parser for commander that reads `90`, `90s`, `15m`, `12h` or `30d`. */
export function durationSeconds(text: string): number {
  const [, amount, unit = 's'] = /^(\d+)([smhd])?$/.exec(text) ?? [];
  const seconds = Number(amount) * secondsPer[unit];
  if (!(seconds <= maxUint32)) {
    throw new InvalidArgumentError('Write a time such as 90s, 15m, 12h or 30d.');
  }
  return seconds;
}
