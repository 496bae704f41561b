import { controlWords, dropPort, hasStatement, type LoweredProgram } from '@fixp/p4/compiler';
import { ByteViews } from '@fixp/util';
import { generate, type GeneratedCode } from './generate/generate.js';
import { OutputQueue } from './output-queue.js';
import type { Target } from './target.js';
import type { Tracer } from './tracer.js';
import type { Emit, Replica, Segmentation } from './types.js';

export const maxFrameBytes = 10_240;

/** How often a frame may be recirculated, resubmitted or cloned in a row. */
const maxPasses = 64;
/** How many copies of one frame may go through egress. */
const maxCopies = 8192;

const portMask = 0x1ff;
const noWords: readonly number[] = [];
const { cursor, end, output: outputAt, length: egressLength, receivedLength } = controlWords;
const { countedFrames, countedBytes, clone, cloneSession, resubmit, recirculate, truncate } =
  controlWords;

/** The values of standard_metadata.instance_type. */
const [normal, ingressClone, egressClone] = [0, 1, 2];
const [recirculated, replicated, resubmitted] = [4, 5, 6];

const metadataFields = [
  'ingress_port',
  'egress_spec',
  'egress_port',
  'instance_type',
  'packet_length',
  'mcast_grp',
  'egress_rid',
  'parser_error',
] as const;

/**
 * The fixed part of v1model, in the order that BMv2's simple_switch has it. All the devices of a
 * program share one engine, so they share its optimised code too.
 */
export class Engine {
  private readonly state: Int32Array;
  private readonly code: GeneratedCode;
  /** Where each field of standard_metadata is in the state. */
  private readonly at: Record<(typeof metadataFields)[number], number>;
  /** The part of the state that belongs to a frame, and a stack of saved copies of it. */
  private readonly packet: Int32Array;
  private readonly saved: Int32Array[] = [];
  private savedCount = 0;
  private readonly preserved: Int32Array;
  private readonly outputs = new OutputQueue();
  /** Its parser changes no counter, meter or register, so a frame may be parsed twice. */
  private readonly isParserPure: boolean;
  private device: Target | undefined;
  private copiesLeft = 0;
  private segmentation: Segmentation | undefined = undefined;

  constructor(
    private readonly program: LoweredProgram,
    private readonly tracer?: Tracer,
  ) {
    // V8 can fold the address of a large array into code, but a small one may move.
    this.state = new Int32Array(Math.max(program.stateWords, 256));
    this.packet = this.state.subarray(0, program.packetEnd);
    this.preserved = new Int32Array(program.metadataEnd);
    this.code = generate(program, this.state, tracer);
    this.isParserPure = !hasStatement(program.stages.parse, ({ kind }) =>
      ['count', 'meter', 'writeRegister'].includes(kind),
    );
    const addresses = metadataFields.map((field) => [
      field,
      program.standardMetadata.get(field) ?? 0,
    ]);
    this.at = Object.fromEntries(addresses) as typeof this.at;
  }

  process(
    device: Target,
    bytes: Uint8Array,
    offset: number,
    length: number,
    port: number,
    emit: Emit,
    segmentation?: Segmentation,
  ): boolean {
    if (offset < 0 || length < 0 || offset + length > bytes.length) {
      throw new RangeError(`a buffer of ${bytes.length} bytes has no ${length} bytes at ${offset}`);
    }
    if (device !== this.device) this.code.bind((this.device = device));
    const { outputs } = this;
    const { top, listed } = outputs;
    const input = ByteViews.of(bytes);
    this.copiesLeft = maxCopies;
    this.savedCount = 0;
    this.segmentation = segmentation;
    if (segmentation) {
      if (!this.isParserPure) return false;
      this.arriveOn(port);
      this.parse(input, offset, length);
      if (this.state[end] - this.state[cursor] < segmentation.packetBytes) return false;
    }
    this.arriveOn(port);
    try {
      this.ingress(input, offset, length, 1);
      outputs.emitFrom(listed, emit);
    } finally {
      outputs.top = top;
      outputs.listed = listed;
    }
    return true;
  }

  private arriveOn(port: number): void {
    this.code.resetMetadata();
    this.state[this.at.ingress_port] = port & portMask;
  }

  private ingress(input: ByteViews, offset: number, length: number, pass: number): void {
    const { state, at, tracer } = this;
    const port = state[at.ingress_port];
    if (pass > maxPasses || (length > maxFrameBytes && !this.segmentation))
      return tracer?.add({ kind: 'drop', stage: 'ingress' });
    tracer?.add({ kind: 'stage', stage: 'ingress', port });
    this.parse(input, offset, length);
    this.code.ingress(input.view);
    if (state[clone] !== 0) this.cloneFromIngress(input, offset, length, port, pass);
    if (state[resubmit] !== 0) {
      tracer?.add({ kind: 'resubmit' });
      this.restart(state[resubmit], resubmitted);
      this.ingress(input, offset, length, pass + 1);
    } else if (state[at.mcast_grp] !== 0) {
      const group = state[at.mcast_grp];
      const replicas = this.device?.multicastGroups.get(group);
      tracer?.add({ kind: 'multicast', group, replicas: replicas ?? [] });
      state[at.instance_type] = replicated;
      if (replicas) this.replicate(input, replicas, pass);
    } else if (state[at.egress_spec] === dropPort) {
      tracer?.add({ kind: 'drop', stage: 'ingress' });
    } else {
      state[at.instance_type] = normal;
      this.egress(input, state[at.egress_spec], pass);
    }
  }

  private parse(input: ByteViews, offset: number, length: number): void {
    const { state, at, segmentation } = this;
    state[countedFrames] = segmentation?.segments ?? 1;
    state[countedBytes] = segmentation?.wireBytes(length) ?? length;
    state[cursor] = offset;
    state[end] = offset + length;
    state[receivedLength] = state[egressLength] = state[at.packet_length] = length;
    this.code.parse(input.view);
    if (this.tracer && state[at.parser_error] !== 0) {
      this.tracer.add({ kind: 'parser-error', error: this.program.errors[state[at.parser_error]] });
    }
    this.code.verify(input.view);
  }

  private egress(input: ByteViews, port: number, pass: number): void {
    const { state, at, code, outputs, tracer } = this;
    if (pass > maxPasses || this.copiesLeft-- <= 0)
      return tracer?.add({ kind: 'drop', stage: 'egress' });
    tracer?.add({ kind: 'stage', stage: 'egress', port });
    state[at.egress_port] = port & portMask;
    state[at.egress_spec] = 0;
    state[at.packet_length] = state[egressLength];
    code.egress(input.view);
    if (state[clone] !== 0) {
      this.save();
      this.clone(input, egressClone, pass);
      this.restore();
    }
    if (state[at.egress_spec] === dropPort) return tracer?.add({ kind: 'drop', stage: 'egress' });

    code.update(input.view);
    const payload = state[end] - state[cursor];
    const output = outputs.reserve(this.program.emittedBytes + payload + 4);
    const offset = (state[outputAt] = outputs.top);
    code.deparse(output.view);
    input.copyTo(output, state[outputAt], state[cursor], state[end]);
    let length = state[outputAt] + payload - offset;
    if (state[truncate] !== 0) length = Math.min(length, state[truncate] - 1);
    outputs.top += length;
    if (state[recirculate] === 0) {
      tracer?.add({ kind: 'output', port, frame: output.bytes.slice(offset, offset + length) });
      return outputs.add(port, offset, length);
    }
    tracer?.add({ kind: 'recirculate' });
    this.restart(state[recirculate], recirculated);
    this.ingress(output, offset, length, pass + 1);
  }

  private replicate(input: ByteViews, replicas: readonly Replica[], pass: number): void {
    for (let index = 0; index < replicas.length; index++) {
      const isLast = index === replicas.length - 1;
      if (!isLast) this.save();
      this.state[this.at.egress_rid] = replicas[index].instance & 0xffff;
      this.egress(input, replicas[index].port, pass);
      if (!isLast) this.restore();
    }
  }

  /** The clone has the headers as they arrived, and the metadata as ingress left it. */
  private cloneFromIngress(
    input: ByteViews,
    offset: number,
    length: number,
    port: number,
    pass: number,
  ): void {
    const { state } = this;
    const afterIngress = this.save();
    this.arriveOn(port);
    this.parse(input, offset, length);
    state.set(afterIngress.subarray(cloneSession, this.program.metadataEnd), cloneSession);
    this.clone(input, ingressClone, pass);
    this.restore();
    state[clone] = 0;
  }

  private clone(input: ByteViews, type: number, pass: number): void {
    const { state } = this;
    const session = this.device?.cloneSessions.get(state[cloneSession]);
    if (!session) return;
    this.tracer?.add({ kind: 'clone', session: state[cloneSession] });
    this.restart(state[clone], type);
    if (session.packetLengthBytes) state[truncate] = session.packetLengthBytes + 1;
    this.replicate(input, session.replicas, pass + 1);
  }

  /** Clears all metadata but the field list that a request names. */
  private restart(request: number, instanceType: number): void {
    const { state, preserved } = this;
    const words = this.program.fieldLists.get(request - 1) ?? noWords;
    for (const word of words) preserved[word] = state[word];
    this.code.resetMetadata();
    for (const word of words) state[word] = preserved[word];
    state[this.at.instance_type] = instanceType;
  }

  private save(): Int32Array {
    const copy = (this.saved[this.savedCount++] ??= new Int32Array(this.packet.length));
    copy.set(this.packet);
    return copy;
  }

  private restore(): void {
    this.packet.set(this.saved[--this.savedCount]);
  }
}
