import { skb, verdicts } from '../bpf/abi.js';
import type { Label, Routine } from '../bpf/assembler.js';
import { link, type LinkedProgram } from '../bpf/linker.js';
import { device, frame, instance, maxCopies, port, portCounts } from '../layout.js';
import { Code, framePointer, type Placement, rowPointer, statePointer } from './code.js';
import { prepareSuperFrame } from './buffer.js';
import { type Build, maxHeadBytes, outcomes, outputPortOf, scratchBytesOf } from './context.js';
import { commitCounts, measureFrame, undo } from './effects.js';
import { findPort } from './find-port.js';
import { pointIntoFrame } from './frame-io.js';
import { copyIfTapped, handOver } from './handover.js';
import { noOutput, Stages } from './stages.js';
import { countOnPort, crossedLink, requireFit, transmit } from './transmit.js';

/** In-process links that a frame may cross before the process takes it, so that a loop is fair. */
const maxHops = 128;

/** The program for an interface's ingress. Without a build, it hands every frame over. */
export function generate(placement: Placement, build?: Build): LinkedProgram {
  const write = (code: Code): void => {
    const toProcess = code.label();
    code.enter();
    code.call('cpu');
    code.compute32('r0', '*', scratchBytesOf(build?.program));
    code.compute32('r0', '+', placement.scratch);
    code.point(framePointer, 'r0');
    findPort(code);

    code.store(framePointer, frame.segments, 1);
    code.store(framePointer, frame.laterBytes, 0);
    code.store(framePointer, frame.hopsLeft, maxHops);
    code.loadFromBuffer('r0', skb.hasVlanTag);
    code.jumpIf('r0', '!=', 0, toProcess);
    code.loadFromBuffer('r0', skb.segmentSize);
    code.when('r0', '!=', 0, () => {
      code.invoke(prepareSuperFrame);
      code.jumpIf('r0', '!=', 0, toProcess);
    });
    if (build) forward(code, build, placement.scratch, toProcess);

    code.place(toProcess);
    code.follow(rowPointer, framePointer, frame.port);
    handOver(code, 'input', rowPointer);
    code.exit(verdicts.drop);
  };
  return link({ name: 'fixp', parameters: 1, write }, () => new Code(placement));
}

/** Takes the frame through one device after another, for as long as it crosses in-process links. */
function forward(code: Code, build: Build, programId: number, toProcess: Label): void {
  const stages = new Stages(build);
  const [stopped, crossed] = [code.label(), code.label()];
  const run = (stage: Routine<Code>): void => {
    code.invoke(stage, { pointer: statePointer });
    code.jumpIf('r0', '!=', outcomes.done, stopped);
  };
  const arrival = code.place();
  code.follow(rowPointer, framePointer, frame.port);
  requireFit(code, rowPointer, toProcess);
  code.follow('r1', rowPointer, port.device);
  code.follow('r1', 'r1', device.instance);
  code.load('r0', 'r1', instance.program);
  code.jumpIf('r0', '!=', programId, toProcess);
  code.storeAddress(framePointer, frame.instance, 'r1');
  for (const field of [frame.countLogEnd, frame.undoLogEnd, frame.copyCount]) {
    code.store(framePointer, field, 0);
  }
  stages.pointToState(code, statePointer, 0);
  run(stages.ingress);
  forEachCopy(code, () => run(stages.egress));

  measureFrame(code);
  commitCounts(code);
  countOnPort(code, rowPointer, portCounts.framesIn, portCounts.bytesIn);
  copyIfTapped(code, 'seenIn', rowPointer);
  const send = transmit(build);
  forEachCopy(code, () => {
    const next = code.label();
    code.load('r0', statePointer, outputPortOf(build.program));
    code.jumpIf32('r0', '==', noOutput, next);
    code.invoke(send, { pointer: statePointer });
    code.jumpIf('r0', '==', crossedLink, crossed);
    code.when('r0', '==', verdicts.redirect, () => code.exit());
    code.place(next);
  });
  code.exit(verdicts.drop);

  code.place(crossed);
  code.increase(framePointer, frame.hopsLeft, -1);
  code.jumpIf('r0', '==', 0, toProcess);
  code.repeat(arrival, toProcess);

  code.place(stopped);
  code.compute(rowPointer, '=', 'r0');
  code.invoke(undo);
  code.jumpIf(rowPointer, '!=', outcomes.needsPull, toProcess);
  pullHeaders(code, toProcess);
  code.repeat(arrival, toProcess);
}

/** Points the state pointer at each copy in turn, even those that are listed meanwhile. */
function forEachCopy(code: Code, body: () => void): void {
  code.store(framePointer, frame.copiesDone, 0);
  code.loop((done) => {
    code.load('r1', framePointer, frame.copiesDone);
    code.load('r0', framePointer, frame.copyCount);
    code.jumpIf('r1', '>=', 'r0', done);
    code.increase(framePointer, frame.copiesDone, 1);
    code.compute('r1', '&', maxCopies - 1);
    code.compute('r1', '<<', 2);
    code.compute(statePointer, '=', framePointer);
    code.compute(statePointer, '+', 'r1');
    code.follow(statePointer, statePointer, frame.copies);
    body();
  });
}

/** Brings all that a parser may read into the buffer's linear part, unless it is there already. */
function pullHeaders(code: Code, noUse: Label): void {
  const isShort = code.label();
  code.loadFromBuffer('r2', skb.length);
  code.when('r2', '>', maxHeadBytes, () => code.compute('r2', '=', maxHeadBytes));
  code.compute('r3', '=', 'r2');
  pointIntoFrame(code, 0, isShort);
  code.jump(noUse);
  code.place(isShort);
  code.callOnBuffer('pullData', 'r2');
  code.jumpIf('r0', '!=', 0, noUse);
}
