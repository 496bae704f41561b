import type { Operation } from '@fixp/etarch/etcp';
import { Refusal } from './refusal.js';

const maxTitleBytes = 255;
const maxListLength = 16;
const maxListBytes = 1024;
const maxLevel = 2 ** 31 - 1;
const titleFields = ['entity', 'workspace', 'dtsa', 'boundEntity'];

/** Bounds the size of what a request stores, and refuses NUL, which PostgreSQL's text cannot hold. */
export function checkValues(operation: Operation): void {
  for (const [field, value] of Object.entries(operation)) {
    if (titleFields.includes(field)) {
      checkText('A title', value as string, maxTitleBytes);
    } else if (Array.isArray(value)) {
      if (value.length > maxListLength) {
        throw new Refusal('invalid', `A request lists at most ${maxListLength} ${field}`);
      }
      const texts = value.map((item) => (typeof item === 'string' ? item : item.value));
      checkText(`The text of all ${field}`, texts.join(''), maxListBytes);
    }
  }
  if ('level' in operation && (operation.level ?? 0) > maxLevel) {
    throw new Refusal('invalid', `A level is at most ${maxLevel}`);
  }
}

function checkText(what: string, text: string, maxBytes: number): void {
  if (Buffer.byteLength(text) > maxBytes || text.includes('\0')) {
    throw new Refusal('invalid', `${what} has at most ${maxBytes} bytes, none of them NUL`);
  }
}
