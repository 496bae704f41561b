import type { p4v1 } from '@fixp/api';
import { addCounts, copyEntries, copyRegisters, type Target } from '@fixp/p4/js-engine';
import { status } from '@grpc/grpc-js';
import { Mutex } from 'async-mutex';
import { fromUint128 } from '../wire/scalars.js';
import type { ControllerStream } from './controller-stream.js';
import { Election } from './election.js';
import { Refusal } from './errors.js';
import { LoadedProgram, type VerifiedConfig } from './loaded-program.js';

const maxStreams = 64;
/** Readers cannot take the streams that a primary needs. */
const maxStreamsWithReaders = 48;
/** A role's highest election id is kept for ever, so their number needs a bound. */
const maxRoles = 64;
const defaultRole = '';

/** What the process that forwards frames does for one device. */
export interface DeviceHost {
  /** A program was committed: frames go through this Target from now on. */
  onTarget(target: Target): void;
  /** A frame for the CPU port, with the controller header in front. */
  onPacketOut(frame: Buffer): void;
}

export type PacketInResult = 'sent' | 'no-controller' | 'overflow' | 'malformed';

/** A device as its host sees it. */
export type Device = Pick<
  ServedDevice,
  'id' | 'target' | 'runningConfig' | 'highestElectionId' | 'packetIn'
>;

export interface Credentials {
  role: string;
  roleId: bigint;
  electionId?: p4v1.Uint128;
}

export function refuseRoleId(roleId: bigint): void {
  if (roleId !== 0n) {
    throw new Refusal(status.UNIMPLEMENTED, 'Numeric role ids are deprecated: name the role');
  }
}

export class ServedDevice {
  private readonly elections = new Map([[defaultRole, new Election<ControllerStream>()]]);
  private readonly streams = new Set<ControllerStream>();
  private running?: LoadedProgram;
  private saved?: LoadedProgram;
  /** Set while the saved program is staged: it then lasts only as long as this primary. */
  private staging?: { electionId: bigint | undefined };
  private readonly mutex = new Mutex();
  private isRemoved = false;

  constructor(
    readonly id: number,
    private readonly host: DeviceHost,
  ) {}

  get target(): Target | undefined {
    return this.running?.target;
  }

  get runningConfig(): Buffer | undefined {
    return this.running?.config.encoded;
  }

  /** Of the default role. */
  get highestElectionId(): bigint | undefined {
    return this.elections.get(defaultRole)?.highest;
  }

  /** What reads and writes refer to: a saved program takes them before it is committed. */
  get program(): LoadedProgram | undefined {
    if (this.staging && this.staging.electionId !== this.highestElectionId) {
      this.saved = this.staging = undefined;
    }
    return this.saved ?? this.running;
  }

  /** A staged program is not reported, so that no controller takes it for one that forwards. */
  get reportedConfig(): VerifiedConfig | undefined {
    return (this.staging ? this.running : this.program)?.config;
  }

  requireProgram(): LoadedProgram {
    if (this.isRemoved) {
      throw this.removedError();
    }
    if (!this.program) {
      throw this.noPipelineError();
    }
    return this.program;
  }

  /** Runs work that touches the forwarding state, one piece at a time in order of arrival. */
  runExclusive<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.mutex.runExclusive(work);
  }

  requireRole(role: string): Election<ControllerStream> {
    const election = this.elections.get(role);
    if (!election) {
      throw new Refusal(status.NOT_FOUND, `Device ${this.id} has no role ${role}`);
    }
    return election;
  }

  requirePrimary({ role, roleId, electionId }: Credentials): void {
    refuseRoleId(roleId);
    if (!this.requireRole(role).isPrimaryId(fromUint128(electionId))) {
      throw new Refusal(status.PERMISSION_DENIED, `Only its primary may change device ${this.id}`);
    }
  }

  join(stream: ControllerStream, role: string): Election<ControllerStream> {
    const isNewRole = !this.elections.has(role);
    const limit = stream.isReadOnly ? maxStreamsWithReaders : maxStreams;
    if (this.streams.size >= limit || (isNewRole && this.elections.size >= maxRoles)) {
      const limits = `${limit} streams and ${maxRoles} roles`;
      throw new Refusal(status.RESOURCE_EXHAUSTED, `A device takes at most ${limits}`);
    }
    if (isNewRole && !stream.isReadOnly) {
      this.elections.set(role, new Election());
    }
    const election = this.requireRole(role);
    this.streams.add(stream);
    return election;
  }

  reopenElection(id: bigint): void {
    this.requireRole(defaultRole).reopenAt(id);
  }

  leave(stream: ControllerStream): void {
    this.streams.delete(stream);
  }

  save(config: VerifiedConfig): void {
    this.saved = new LoadedProgram(config);
    this.staging = undefined;
  }

  /** Saves a program with all the running one's entries that fit it. It gets the counts on commit. */
  *stage(config: VerifiedConfig): Generator<void> {
    const electionId = this.highestElectionId;
    const program = new LoadedProgram(config);
    if (this.running) {
      yield* copyEntries(this.running.target, program.target);
      program.replication.adopt(program.target);
    }
    this.saved = program;
    this.staging = { electionId };
  }

  /** Runs a program with the state that `fill` gives its Target. */
  restore(config: VerifiedConfig, fill: (target: Target) => void): void {
    const program = new LoadedProgram(config);
    fill(program.target);
    program.replication.adopt(program.target);
    this.saved = program;
    this.commit();
  }

  commit(): void {
    const { program } = this;
    if (!program || !this.saved) {
      throw new Refusal(status.NOT_FOUND, `Device ${this.id} has no saved pipeline to commit`);
    }
    const old = this.staging && this.running?.target;
    this.running = program;
    this.saved = this.staging = undefined;
    if (old) {
      copyRegisters(old, program.target);
    }
    if (!this.isRemoved) {
      this.host.onTarget(program.target);
    }
    if (old) {
      addCounts(old, program.target);
    }
  }

  packetOut(packet: p4v1.PacketOut): void {
    if (!this.running) {
      throw this.noPipelineError();
    }
    this.host.onPacketOut(this.running.packetOut.pack(packet));
  }

  /** Sends a copy of a frame that left on the CPU port to the primary of each role. */
  packetIn(buffer: Uint8Array, offset: number, length: number): PacketInResult {
    const primaries = [...this.elections.values()].flatMap(({ primary }) => primary ?? []);
    const ready = primaries.filter((primary) => primary.hasRoom);
    if (ready.length === 0) {
      return primaries.length === 0 ? 'no-controller' : 'overflow';
    }
    const packet = this.running?.packetIn.unpack(buffer.subarray(offset, offset + length));
    if (!packet) {
      return 'malformed';
    }
    ready.forEach((primary) => primary.send({ packet }));
    return 'sent';
  }

  remove(reason = this.removedError()): void {
    this.isRemoved = true;
    [...this.streams].forEach((stream) => stream.fail(reason));
  }

  private removedError(): Refusal {
    return new Refusal(status.NOT_FOUND, `Device ${this.id} has been removed`);
  }

  private noPipelineError(): Refusal {
    return new Refusal(status.FAILED_PRECONDITION, `Device ${this.id} has no pipeline yet`);
  }
}
