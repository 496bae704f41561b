// The fixed part of v1model, in the order that the JavaScript engine has it. Each copy of a frame
// gets a state of its own, and nothing is sent until all of them have been through egress.
import { controlWords, dropPort, hasStatement, ir, type Statement } from '@fixp/p4/compiler';
import { skb } from '../bpf/abi.js';
import type { Field, Label, Register, Routine } from '../bpf/assembler.js';
import {
  frame,
  instance,
  listsPerPage,
  maxCopies,
  port,
  portsPerDevice,
  replicaList,
  word,
} from '../layout.js';
import { type Code, framePointer, routine, rowPointer, statePointer } from './code.js';
import {
  type Build,
  ethernetBytes,
  firstCopyState,
  outputPortOf,
  stateBytesOf,
} from './context.js';
import { copyState } from './copy-state.js';
import { control, pointIntoFrame } from './frame-io.js';
import { StatementWriter } from './statement-writer.js';

/** The values of standard_metadata.instance_type. */
const [normal, ingressClone, egressClone, replicated] = [0, 1, 2, 5];
const maxBackwardTransitions = 256;
/** The output port of a copy that egress dropped. */
export const noOutput = -1;

/** Each routine takes a state in r3, and returns one of `outcomes`. */
export class Stages {
  private readonly clones: boolean;

  constructor(private readonly build: Build) {
    const { ingress, egress } = build.program.stages;
    this.clones = hasStatement([...ingress, ...egress], asksForClone);
  }

  /** Parses the frame, and lists the copies that go to egress. */
  readonly ingress = this.stage('ingress', (code, writer) => {
    const { handOver } = writer;
    const end = code.label();
    this.parse(code, writer);
    writer.sequence(this.build.program.stages.ingress);
    code.load('r0', statePointer, control('resubmit'));
    code.jumpIf('r0', '!=', 0, handOver);
    this.cloneIfAsked(code, this.cloneFromIngress, handOver);

    code.load('r0', statePointer, this.standard('mcast_grp'));
    code.when('r0', '!=', 0, () => {
      code.store(statePointer, this.standard('instance_type'), replicated);
      findList(code, instance.groups);
      code.invoke(this.replicate, { pointer: statePointer }, 'r4', 1);
      code.exit();
    });
    code.load('r1', statePointer, this.standard('egress_spec'));
    code.jumpIf('r1', '==', dropPort, end);
    code.store(statePointer, this.standard('instance_type'), normal);
    code.store(statePointer, outputPortOf(this.build.program), 'r1');
    listCopy(code, statePointer, handOver);
    code.place(end);
  });

  /** Leaves the deparser's output, and its length, in the state. */
  readonly egress = this.stage('egress', (code, writer) => {
    const { program } = this.build;
    const { handOver } = writer;
    code.load('r0', statePointer, outputPortOf(program));
    code.store(statePointer, this.standard('egress_port'), 'r0');
    code.store(statePointer, this.standard('egress_spec'), 0);
    code.load('r0', statePointer, control('length'));
    code.store(statePointer, this.standard('packet_length'), 'r0');
    writer.sequence(program.stages.egress);
    this.cloneIfAsked(code, this.cloneFromEgress, handOver);
    code.load('r0', statePointer, this.standard('egress_spec'));
    code.when('r0', '==', dropPort, () => {
      code.store(statePointer, outputPortOf(program), noOutput);
      code.exit(0);
    });
    code.load('r0', statePointer, control('recirculate'));
    code.jumpIf('r0', '!=', 0, handOver);
    writer.sequence(program.stages.update);
    code.store(statePointer, control('output'), 0);
    writer.sequence(program.stages.deparse);
    requireSendable(code, handOver);
    code.storeAddress(framePointer, frame.lastOutput, statePointer);
  });

  /** Lists a copy for each replica at r4. If r5 is 1, the last copy is the state itself. */
  private readonly replicate = routine('replicate', 3, (code) => {
    const { program } = this.build;
    const [full, done] = [code.label(), code.label()];
    code.point(statePointer, 'r3');
    code.point(rowPointer, 'r4');
    code.load('r4', rowPointer, replicaList.count);
    const start = code.place();
    code.jumpIf('r4', '==', 0, done);
    code.compute('r3', '=', statePointer);
    code.when('r4', '>', 'r5', () => {
      code.load('r0', framePointer, frame.copyCount);
      code.jumpIf('r0', '>=', maxCopies, full);
      code.compute('r0', '*', stateBytesOf(program));
      code.addressOf('r3', framePointer);
      code.compute('r3', '+', 'r0');
      code.compute('r3', '+', frame.bytes + firstCopyState * stateBytesOf(program));
      code.point('r3');
      copyState(code, program, 'r3', statePointer);
    });
    code.load('r0', rowPointer, { ...replicaList.first, size: 2 });
    code.store('r3', outputPortOf(program), 'r0');
    code.load('r0', rowPointer, { offset: replicaList.first.offset + 2, size: 2 });
    code.store('r3', this.standard('egress_rid'), 'r0');
    listCopy(code, 'r3', full);
    code.addressOf(rowPointer);
    code.compute(rowPointer, '+', 4);
    code.point(rowPointer);
    // By way of memory, so that the verifier does not follow the count round the loop.
    code.compute('r4', '-', 1);
    code.store(framePointer, frame.bestRank, 'r4');
    code.load('r4', framePointer, frame.bestRank);
    code.repeat(start, full);
    code.place(done);
    code.exit(0);
    code.place(full);
    code.exit(1);
  });

  /** The clone has the headers as they arrived. */
  private readonly cloneFromIngress = this.clone('ingress_clone', ingressClone, (code, failed) => {
    code.invoke(this.parseAgain, { pointer: statePointer });
    code.jumpIf('r0', '!=', 0, failed);
  });

  private readonly parseAgain = this.stage('parse', (code, writer) => this.parse(code, writer));

  private readonly cloneFromEgress = this.clone('egress_clone', egressClone, (code) =>
    copyState(code, this.build.program, statePointer, rowPointer),
  );

  pointToState(code: Code, register: Register, index: number): void {
    code.compute(register, '=', framePointer);
    code.compute(register, '+', frame.bytes + index * stateBytesOf(this.build.program));
  }

  private parse(code: Code, writer: StatementWriter): void {
    this.resetMetadata(writer);
    code.follow('r0', framePointer, frame.port);
    code.load('r0', 'r0', port.id);
    code.compute('r0', '&', portsPerDevice - 1);
    code.store(statePointer, this.standard('ingress_port'), 'r0');
    code.store(statePointer, control('cursor'), 0);
    code.loadFromBuffer('r0', skb.length);
    const lengths = [control('end'), control('receivedLength'), control('length')];
    for (const field of [...lengths, this.standard('packet_length')])
      code.store(statePointer, field, 'r0');
    code.store(framePointer, frame.transitionsLeft, maxBackwardTransitions);
    writer.sequence(this.build.program.stages.parse);
    // All that the parser passed over may be replaced, so it must be within reach.
    code.load('r3', statePointer, control('cursor'));
    code.store(framePointer, frame.headBytes, 'r3');
    pointIntoFrame(code, 0, writer.needsPull);
    writer.sequence(this.build.program.stages.verify);
  }

  private stage(name: string, body: (code: Code, writer: StatementWriter) => void): Routine<Code> {
    return routine(name, 1, (code) => {
      const writer = new StatementWriter(code, this.build);
      code.point(statePointer, 'r3');
      body(code, writer);
      writer.finish();
    });
  }

  /** `prepare` fills the clone's state, while the row pointer has the original's. */
  private clone(
    name: string,
    type: number,
    prepare: (code: Code, failed: Label) => void,
  ): Routine<Code> {
    return this.stage(name, (code, writer) => {
      code.compute(rowPointer, '=', statePointer);
      this.pointToState(code, statePointer, 1);
      prepare(code, writer.handOver);
      this.resetMetadata(writer);
      code.load('r1', rowPointer, control('clone'));
      for (const [list, words] of this.build.program.fieldLists) {
        code.when('r1', '==', list + 1, () => {
          for (const index of words) {
            code.load('r0', rowPointer, word(4 * index));
            code.store(statePointer, word(4 * index), 'r0');
          }
        });
      }
      code.store(statePointer, this.standard('instance_type'), type);
      code.store(rowPointer, control('clone'), 0);
      code.load('r0', rowPointer, control('cloneSession'));
      code.when('r0', '<', listsPerPage ** 2, () => {
        findList(code, instance.sessions);
        code.point('r0', 'r4');
        code.load('r0', 'r0', replicaList.truncate);
        code.store(statePointer, control('truncate'), 'r0');
        code.invoke(this.replicate, { pointer: statePointer }, 'r4', 0);
        code.exit();
      });
    });
  }

  private cloneIfAsked(code: Code, clone: Routine<Code>, failed: Label): void {
    if (!this.clones) return;
    code.load('r0', statePointer, control('clone'));
    code.when('r0', '!=', 0, () => {
      code.invoke(clone, { pointer: statePointer });
      code.jumpIf('r0', '!=', 0, failed);
    });
  }

  private resetMetadata({ state }: StatementWriter): void {
    const first = controlWords.cloneSession;
    const width = 32 * (this.build.program.metadataEnd - first);
    state.assign({ bit: 32 * first, width }, ir.constant(0, width));
  }

  private standard(name: string): Field {
    return word(4 * (this.build.program.standardMetadata.get(name) ?? 0));
  }
}

function asksForClone(statement: Statement): boolean {
  return statement.kind === 'assign' && statement.target.bit === 32 * controlWords.clone;
}

/** Leaves in r4 the address of the replica list whose id is in r0. */
function findList(code: Code, directory: Field): void {
  code.compute('r1', '=', 'r0');
  code.compute('r1', '>>', Math.log2(listsPerPage));
  code.compute('r1', '<<', 2);
  code.load('r4', framePointer, frame.instance);
  code.compute('r4', '+', 'r1');
  code.point('r4');
  code.load('r4', 'r4', directory);
  code.compute('r0', '&', listsPerPage - 1);
  code.compute('r0', '<<', 2);
  code.compute('r4', '+', 'r0');
  code.point('r4');
  code.load('r4', 'r4', word(0));
}

function listCopy(code: Code, state: Register, full: Label): void {
  code.load('r0', framePointer, frame.copyCount);
  code.jumpIf('r0', '>=', maxCopies, full);
  code.compute('r1', '=', 'r0');
  code.compute('r0', '+', 1);
  code.store(framePointer, frame.copyCount, 'r0');
  code.compute('r1', '<<', 2);
  code.compute('r2', '=', framePointer);
  code.compute('r2', '+', 'r1');
  code.storeAddress('r2', frame.copies, state);
}

/** All copies leave in one buffer in turn, so none may cost it bytes that a later one needs. */
function requireSendable(code: Code, handOver: Label): void {
  code.load('r1', statePointer, control('output'));
  code.load('r2', framePointer, frame.copyCount);
  code.when('r1', '<', ethernetBytes, () => {
    code.load('r0', statePointer, control('cursor'));
    code.jumpIf('r1', '<', 'r0', handOver);
    code.jumpIf('r2', '>', 1, handOver);
  });
  code.load('r0', statePointer, control('truncate'));
  code.when('r0', '!=', 0, () => {
    code.jumpIf('r0', '<=', ethernetBytes, handOver);
    code.jumpIf('r2', '>', 1, handOver);
    code.loadFromBuffer('r0', skb.segmentSize);
    code.jumpIf('r0', '!=', 0, handOver);
  });
}
