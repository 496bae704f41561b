// The reading side of memory/slots.ts.
import type { Label, Register } from '../bpf/assembler.js';
import { element, frame, hashMultiplier, root, row, slots, tombstone } from '../layout.js';
import { type Code, framePointer, memoryPointer, rowPointer } from './code.js';

/** The seed is loaded, since the verifier would follow a hash that it knows through every slot. */
export function startHash(code: Code): void {
  code.load('r5', memoryPointer, root.hashSeed);
}

/** Adds a word of the key to the sum in r5, as memory/key-hash.ts does. The word is lost. */
export function addToHash(code: Code, index: number, word: Register): void {
  code.compute(word, '*', code.placement?.hashMultipliers[index] ?? 1);
  code.compute('r5', '+', word);
}

/** It uses r4. */
export function finishHash(code: Code): void {
  code.compute('r4', '=', 'r5');
  code.compute('r4', '>>', 32);
  code.compute32('r5', '^', 'r4');
  code.compute32('r5', '*', hashMultiplier);
  code.swapBytes('r5', 32);
}

/**
 * Points the row pointer at each row that the hash in r5 leads to, among the slots whose address is
 * in r2. The code that follows may use r0 and r4, and jumps to the result for the next row.
 */
export function probe(code: Code, noMore: Label, timedOut: Label): Label {
  const [first, next] = [code.label(), code.label()];
  code.point('r3', 'r2');
  code.load('r3', 'r3', slots.byteMask);
  code.outOfLine(() => {
    code.place(next);
    code.compute32('r5', '+', 4);
    code.repeat(first, timedOut);
  });
  code.place(first);
  code.compute32('r5', '&', 'r3');
  code.compute('r4', '=', 'r2');
  code.compute('r4', '+', 'r5');
  code.point('r4');
  code.load(rowPointer, 'r4', slots.first);
  code.jumpIf(rowPointer, '==', 0, noMore);
  code.jumpIf(rowPointer, '==', tombstone, next);
  code.point(rowPointer);
  return next;
}

/** Writes a word of the key, and adds it to the hash in r5. */
export function addKeyWord(code: Code, index: number, word: Register): void {
  code.store(framePointer, element(frame.key, index), word);
  addToHash(code, index, word);
}

/** Finds the row with the frame's key among the slots whose address is in r2. */
export function findExact(code: Code, keyWords: number, miss: Label, timedOut: Label): void {
  finishHash(code);
  const next = probe(code, miss, timedOut);
  for (let index = 0; index < keyWords; index++) {
    code.load('r0', rowPointer, element(row.key, index));
    code.load('r4', framePointer, element(frame.key, index));
    code.jumpIf('r0', '!=', 'r4', next);
  }
}
