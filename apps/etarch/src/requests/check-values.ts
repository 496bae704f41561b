import type { Operation } from '@fixp/etarch/etcp';
import { Refusal } from './refusal.js';

const maxTitleBytes = 255;
const longestList = 16;
const maxListBytes = 1024;
const highestLevel = 2 ** 31 - 1;
const titleFields = ['entity', 'workspace', 'dtsa', 'boundEntity'];

/** Bounds what a request can have stored, and refuses what PostgreSQL would: a NUL in any text. */
export function checkValues(operation: Operation): void {
  for (const [field, value] of Object.entries(operation)) {
    if (titleFields.includes(field)) {
      checkText('A title', value as string, maxTitleBytes);
    } else if (Array.isArray(value)) {
      if (value.length > longestList) {
        throw new Refusal('invalid', `A request lists at most ${longestList} ${field}`);
      }
      const texts = value.map((item) => (typeof item === 'string' ? item : item.value));
      checkText(`The text of all ${field}`, texts.join(''), maxListBytes);
    }
  }
  if ('level' in operation && (operation.level ?? 0) > highestLevel) {
    throw new Refusal('invalid', `A level is at most ${highestLevel}`);
  }
}

function checkText(what: string, text: string, maxBytes: number): void {
  if (Buffer.byteLength(text) > maxBytes || text.includes('\0')) {
    throw new Refusal('invalid', `${what} has at most ${maxBytes} bytes, none of them NUL`);
  }
}
