import { skb } from '../bpf/abi.js';
import type { Field, Label, Register } from '../bpf/assembler.js';
import { bucket, long, meterCell, root, tokensPerUnit } from '../layout.js';
import { type Code, memoryPointer, routine, stackPointer } from './code.js';
import { toSegmentBytes } from './context.js';
import { logRefund, measureFrame } from './effects.js';

const [green, yellow, red] = [0, 1, 2];
/** Returned instead of a colour if the frame must be handed over. */
export const noColor = 3;

/** Leaves the time in r0, in nanoseconds. */
export function readClock(code: Code): void {
  code.load('r0', memoryPointer, root.fixedTime);
  code.when('r0', '==', 0, () => code.call('monotonicNanoseconds'));
}

const cell = 'r7';
const elapsed = 'r9';
const [price, charge] = [long(-16), long(-24)];
const within = (which: Field, { offset }: Field): Field => long(which.offset + offset);

/**
 * RFC 2698 on the cell in r3, without a lock: each CPU claims the time since the last update, and
 * adds its change to the tokens. A super-frame takes the colour of its first segment and pays for
 * all, so a burst size below its length does not shut it out.
 */
export const markFrame = routine('meter', 1, (code) => {
  const [isRed, isYellow, full] = [code.label(), code.label(), code.label()];
  code.point(cell, 'r3', 8);
  readClock(code);
  code.compute(elapsed, '=', 'r0');
  code.atomic('exchange', cell, meterCell.updated, 'r0');
  code.compute(elapsed, '-', 'r0');
  code.when(elapsed, 's<', 0, () => code.compute(elapsed, '=', 0));

  measureFrame(code);
  code.compute('r3', '=', 1);
  code.load('r4', cell, meterCell.countsBytes);
  code.when('r4', '!=', 0, () => {
    code.compute('r1', '=', 'r2');
    code.loadFromBuffer('r3', skb.length);
    toSegmentBytes(code, 'r3');
  });
  code.compute('r1', '*', tokensPerUnit);
  code.compute('r3', '*', tokensPerUnit);
  code.store(stackPointer, charge, 'r1');
  code.store(stackPointer, price, 'r3');

  refill(code, meterCell.peak, 'r3');
  refill(code, meterCell.committed, 'r2');
  code.load('r0', stackPointer, price);
  code.jumpIf('r3', 's<', 'r0', isRed);
  take(code, meterCell.peak, full);
  code.load('r0', stackPointer, price);
  code.jumpIf('r2', 's<', 'r0', isYellow);
  take(code, meterCell.committed, full);
  code.exit(green);
  for (const [label, result] of [
    [isYellow, yellow],
    [isRed, red],
    [full, noColor],
  ] as const) {
    code.place(label);
    code.exit(result);
  }
});

/** Leaves the bucket's tokens in `tokens`. */
function refill(code: Code, which: Field, tokens: Register): void {
  code.load('r0', cell, within(which, bucket.fillNanoseconds));
  code.when('r0', '>', elapsed, () => code.compute('r0', '=', elapsed));
  code.load('r1', cell, within(which, bucket.rate));
  code.compute('r0', '*', 'r1');
  code.load(tokens, cell, within(which, bucket.tokens));
  code.load('r1', cell, within(which, bucket.burst));
  code.compute('r1', '-', tokens);
  code.when('r1', 's<', 'r0', () => code.compute('r0', '=', 'r1'));
  code.compute(tokens, '+', 'r0');
  code.when('r0', '!=', 0, () => code.atomic('add', cell, within(which, bucket.tokens), 'r0'));
}

function take(code: Code, which: Field, full: Label): void {
  code.addressOf('r1', cell);
  code.compute('r1', '+', within(which, bucket.tokens).offset);
  code.load('r0', stackPointer, charge);
  logRefund(code, 'r1', 'r0', full);
  code.compute('r0', '*', -1);
  code.atomic('add', cell, within(which, bucket.tokens), 'r0');
}
