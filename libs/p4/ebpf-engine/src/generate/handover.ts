import { skb, verdicts } from '../bpf/abi.js';
import type { Register, Routine } from '../bpf/assembler.js';
import {
  frame,
  handoverHeaderBytes,
  mark,
  type MarkKind,
  markOf,
  port,
  root,
  word,
} from '../layout.js';
import { type Code, framePointer, memoryPointer, routine } from './code.js';
import { pointIntoFrame } from './frame-io.js';

/** Sends the process a copy of the frame, with the mark in r3. A loss counts if r4 is 1. */
const sendToProcess = routine('hand_over', 2, (code) => {
  code.compute('r7', '=', 'r4');
  code.storeInBuffer(skb.mark, 'r3');
  code.load('r2', memoryPointer, root.handoverInterface);
  code.callOnBuffer('cloneRedirect', 'r2', 0);
  code.when('r0', '!=', 0, () => {
    code.follow('r1', framePointer, frame.port, 8);
    code.atomic('add', 'r1', port.lost, 'r7');
  });
  code.compute('r0', '=', 0);
  code.storeInBuffer(skb.mark, 'r0');
  code.exit();
});

/** For the port whose id is in r3. */
export function handOverById(code: Code, kind: MarkKind): void {
  code.compute('r3', '|', markOf(kind));
  code.invoke(sendToProcess, 'r3', Number(kind !== 'seenIn' && kind !== 'seenOut'));
}

export function handOver(code: Code, kind: MarkKind, portPointer: Register): void {
  code.load('r3', portPointer, port.id);
  handOverById(code, kind);
}

export function copyIfTapped(code: Code, kind: MarkKind, portPointer: Register): void {
  code.load('r0', portPointer, port.isTapped);
  code.when('r0', '!=', 0, () => handOver(code, kind, portPointer));
}

/** Runs as frames leave for the process. A reader cannot see a mark, so it goes in front. */
export const writeMarkInFront: Routine<Code> = {
  name: 'fixp_handover',
  parameters: 1,
  write(code) {
    const drop = code.label();
    code.enter();
    code.loadFromBuffer('r0', skb.mark);
    code.compute('r0', '>>', mark.signatureShift);
    code.jumpIf('r0', '!=', mark.signature, drop);
    code.callOnBuffer('changeHead', handoverHeaderBytes, 0);
    code.jumpIf('r0', '!=', 0, drop);
    code.compute('r3', '=', 0);
    pointIntoFrame(code, 4, drop);
    code.loadFromBuffer('r0', skb.mark);
    code.store('r4', word(0), 'r0');
    code.exit(verdicts.pass);
    code.place(drop);
    code.exit(verdicts.drop);
  },
};
