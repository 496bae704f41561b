import type { LoweredProgram } from '@fixp/p4/compiler';
import { skb, toIngress, tunnelKey, verdicts } from '../bpf/abi.js';
import type { Field, Label, Register, Routine } from '../bpf/assembler.js';
import {
  device,
  frame,
  long,
  markOf,
  port,
  portCounts,
  portKinds,
  portsPerDevice,
  word,
} from '../layout.js';
import {
  type Code,
  framePointer,
  routine,
  rowPointer,
  stackPointer,
  statePointer,
} from './code.js';
import { ipv4, ipv6, prepareSuperFrame, shrink } from './buffer.js';
import {
  type Build,
  ethernetBytes,
  maxOutputBytesOf,
  outputOffsetOf,
  outputPortOf,
  toSegmentBytes,
} from './context.js';
import { measureFrame } from './effects.js';
import { control, pointIntoFrame } from './frame-io.js';
import { copyIfTapped, handOver, handOverById } from './handover.js';

/** Returned instead of a verdict once the frame is at the other end of an in-process link. */
export const crossedLink = 1;
const timeToLive = 64;
const outPort = rowPointer;

/** Adds r1 frames and r2 bytes to this CPU's counts for a port. */
export function countOnPort(code: Code, pointer: Register, frames: Field, bytes: Field): void {
  code.load('r0', framePointer, frame.cpu);
  code.compute('r0', '<<', Math.log2(portCounts.bytes));
  code.addressOf('r3', pointer);
  code.compute('r3', '+', 'r0');
  code.point('r3');
  code.increase('r3', long(port.bytes + frames.offset), 'r1');
  code.increase('r3', long(port.bytes + bytes.offset), 'r2');
}

/** Goes on if the port is up and the frame fits it. The process counts why others are dropped. */
export function requireFit(code: Code, pointer: Register, otherwise: Label): void {
  code.loadFromBuffer('r1', skb.length);
  code.jumpIf('r1', '<', ethernetBytes, otherwise);
  toSegmentBytes(code, 'r1');
  code.load('r0', pointer, port.maxFrameBytes);
  code.jumpIf('r1', '>', 'r0', otherwise);
}

/** Sends the copy whose state is in r3: the last in the buffer itself, and others in clones. */
export function transmit({ program }: Build): Routine<Code> {
  return routine('transmit', 1, (code) => {
    const [toProcess, failed, overLink] = [code.label(), code.label(), code.label()];
    const unlessLast = (then: () => void): void => {
      const isLast = code.label();
      code.load('r0', framePointer, frame.lastOutput);
      code.addressOf('r1', statePointer);
      code.jumpIf('r0', '==', 'r1', isLast);
      then();
      code.exit(verdicts.drop);
      code.place(isLast);
    };
    code.point(statePointer, 'r3');
    rewrite(code, program, failed);

    code.follow('r1', framePointer, frame.port);
    code.load('r1', 'r1', port.device);
    code.load('r0', statePointer, outputPortOf(program));
    code.compute('r0', '<<', 2);
    code.compute('r1', '+', 'r0');
    code.point('r1');
    code.follow(outPort, 'r1', device.ports);
    requireFit(code, outPort, toProcess);
    code.load('r0', outPort, port.destination);
    code.jumpIf('r0', '==', 0, toProcess);
    requireSegmentable(code, toProcess);
    measureFrame(code);
    countOnPort(code, outPort, portCounts.framesOut, portCounts.bytesOut);
    copyIfTapped(code, 'seenOut', outPort);

    code.load('r0', outPort, port.kind);
    code.jumpIf('r0', '==', portKinds.link, overLink);
    code.when('r0', '==', portKinds.tunnel, () => setTunnel(code, failed));
    code.load('r2', outPort, port.destination);
    unlessLast(() => code.callOnBuffer('cloneRedirect', 'r2', 0));
    code.compute('r1', '=', 'r2');
    code.compute('r2', '=', 0);
    code.call('redirect');
    code.exit();

    code.place(overLink);
    code.follow(outPort, outPort, port.destination);
    unlessLast(() => {
      // The clone arrives again where the frame did, and its mark says where it really is.
      code.load('r0', outPort, port.id);
      code.compute('r0', '|', markOf('crossing'));
      code.storeInBuffer(skb.mark, 'r0');
      code.loadFromBuffer('r2', skb.interfaceIndex);
      code.callOnBuffer('cloneRedirect', 'r2', toIngress);
      code.compute('r0', '=', 0);
      code.storeInBuffer(skb.mark, 'r0');
    });
    code.storeAddress(framePointer, frame.port, outPort);
    code.exit(crossedLink);

    code.place(toProcess);
    code.follow('r3', framePointer, frame.port);
    code.load('r3', 'r3', port.id);
    code.compute('r3', '&', -portsPerDevice);
    code.load('r0', statePointer, outputPortOf(program));
    code.compute('r3', '|', 'r0');
    handOverById(code, 'output');
    code.exit(verdicts.drop);

    // The buffer is in no known state, so the copies that remain are given up too.
    code.place(failed);
    code.store(framePointer, frame.copyCount, 0);
    code.follow(outPort, framePointer, frame.port);
    handOver(code, 'failed', outPort);
    code.exit(verdicts.drop);
  });
}

/** Replaces the buffer's headers with the copy's. */
function rewrite(code: Code, program: LoweredProgram, failed: Label): void {
  const growth = rowPointer;
  const orFail = (): void => code.jumpIf('r0', '!=', 0, failed);
  code.load(growth, statePointer, control('output'));
  code.load('r0', framePointer, frame.headBytes);
  code.store(framePointer, frame.headBytes, growth);
  code.compute(growth, '-', 'r0');
  code.when(growth, 's>=', 1, () => {
    code.callOnBuffer('changeHead', growth, 0);
    orFail();
  });
  code.when(growth, 's<', 0, () => {
    code.compute('r3', '=', growth);
    code.compute('r3', '*', -1);
    code.loadFromBuffer('r4', skb.protocol);
    code.invoke(shrink, 'r3', 'r4');
    orFail();
  });
  storeOutput(code, program, failed);
  code.when(growth, 's<', 0, () => {
    code.loadFromBuffer('r0', skb.segmentSize);
    code.when('r0', '!=', 0, () => code.invoke(prepareSuperFrame));
  });
  code.load('r2', statePointer, control('truncate'));
  code.when('r2', '!=', 0, () => {
    code.compute('r2', '-', 1);
    code.loadFromBuffer('r0', skb.length);
    code.when('r2', '<', 'r0', () => {
      code.callOnBuffer('changeTail', 'r2', 0);
      orFail();
    });
  });
}

/**
 * Linux copies a shared buffer before it is written, and a local TCP sender shares all of its own.
 * So a lone Ethernet header is compared first, and the program never writes to a buffer directly,
 * which would have Linux copy each one on entry.
 */
function storeOutput(code: Code, program: LoweredProgram, failed: Label): void {
  const [differs, done] = [code.label(), code.label()];
  const output = outputOffsetOf(program);
  code.load('r0', statePointer, control('output'));
  code.jumpIf('r0', '!=', ethernetBytes, differs);
  code.compute('r3', '=', 0);
  pointIntoFrame(code, ethernetBytes, differs);
  for (let offset = 0; offset < ethernetBytes; offset += 4) {
    const size = offset + 4 > ethernetBytes ? 2 : 4;
    code.load('r1', 'r4', { offset, size });
    code.load('r2', statePointer, { offset: output + offset, size });
    code.jumpIf('r1', '!=', 'r2', differs);
  }
  code.jump(done);
  code.place(differs);
  code.load('r4', statePointer, control('output'));
  code.jumpIf('r4', '<', 1, done);
  code.jumpIf('r4', '>', maxOutputBytesOf(program), failed);
  code.compute('r3', '=', statePointer);
  code.compute('r3', '+', output);
  code.callOnBuffer('storeBytes', 0, 'r3', 'r4', 0);
  code.jumpIf('r0', '!=', 0, failed);
  code.place(done);
}

/** A network card or a tunnel may look for IP right after Ethernet. */
function requireSegmentable(code: Code, otherwise: Label): void {
  const fine = code.label();
  code.load('r0', framePointer, frame.segments);
  code.jumpIf('r0', '==', 1, fine);
  code.load('r0', outPort, port.segmentsAnyFrame);
  code.jumpIf('r0', '!=', 0, fine);
  code.compute('r3', '=', ethernetBytes - 2);
  pointIntoFrame(code, 2, otherwise);
  code.load('r0', 'r4', { offset: 0, size: 2 });
  code.jumpIf('r0', '==', ipv4, fine);
  code.jumpIf('r0', '!=', ipv6, otherwise);
  code.place(fine);
}

export const tunnelKeyAt = 56;
export const inTunnelKey = (offset: number): Field => word(offset - tunnelKeyAt);

function setTunnel(code: Code, failed: Label): void {
  for (let at = 0; at < tunnelKey.bytes; at += 8)
    code.store(stackPointer, long(at - tunnelKeyAt), 0);
  for (const name of ['vni', 'remote', 'local'] as const) {
    code.load('r0', outPort, port[name]);
    code.store(stackPointer, inTunnelKey(tunnelKey[name]), 'r0');
  }
  code.store(stackPointer, { ...inTunnelKey(tunnelKey.timeToLive), size: 1 }, timeToLive);
  code.pointToStack('r2', tunnelKeyAt);
  code.callOnBuffer('setTunnelKey', 'r2', tunnelKey.bytes, 0);
  code.jumpIf('r0', '!=', 0, failed);
}
