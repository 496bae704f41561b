import { p4v1 } from '@fixp/api';
import {
  Metadata,
  type ClientDuplexStream,
  type MethodDefinition,
  type ServiceError,
  status,
} from '@grpc/grpc-js';
import { fromUint128, toUint128 } from '../wire/scalars.js';
import { service } from '../wire/service.js';
import type { Endpoint } from './endpoint.js';
import { SharedChannel, SwitchTimeoutError } from './shared-channel.js';

const arbitrationTimeoutMs = 10_000;
const callTimeoutMs = 60_000;
const readTimeoutMs = 15 * 60_000;
const maxQueuedPacketOuts = 4096;

/** A controller with a higher election id has, or has had, the device. */
export class NotPrimaryError extends Error {
  override readonly name = 'NotPrimaryError';

  constructor(
    message: string,
    /** The id that the device follows. */
    readonly electionId: bigint,
  ) {
    super(message);
  }
}

export interface SessionOptions extends Endpoint {
  deviceId: number;
  electionId: bigint;
}

/** The stream that makes a client a device's primary, and the calls that end along with it. */
export class Session {
  /** Resolves once the device has accepted this client as its primary. */
  readonly primary: Promise<void>;
  readonly closed: Promise<Error>;
  private readonly channel: SharedChannel;
  private readonly stream: ClientDuplexStream<
    p4v1.StreamMessageRequest,
    p4v1.StreamMessageResponse
  >;
  private readonly calls = new Set<{ cancel(): void }>();
  private reason?: Error;
  private onPrimary?: () => void;
  private onClosed?: (reason: Error) => void;

  constructor(
    private readonly options: SessionOptions,
    onPacket: (packet: p4v1.PacketIn) => void,
  ) {
    this.closed = new Promise((resolve) => (this.onClosed = resolve));
    this.channel = SharedChannel.acquire(options, this.close);
    const { path, requestSerialize, responseDeserialize } = service.streamChannel;
    this.stream = this.channel.client.makeBidiStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
    );
    this.stream.on('data', ({ arbitration, packet }: p4v1.StreamMessageResponse) => {
      if (arbitration) {
        this.handleArbitration(arbitration);
      } else if (packet && !this.reason) {
        onPacket(packet);
      }
    });
    this.stream.on('error', this.close);
    this.stream.on('status', () => this.close(new Error(`${this.device} ended the stream`)));
    this.primary = this.bid();
  }

  readonly close = (reason: Error): void => {
    if (this.reason) {
      return;
    }
    this.reason = reason;
    this.stream.cancel();
    this.calls.forEach((call) => call.cancel());
    this.channel.release(this.close);
    this.onClosed?.(reason);
  };

  /** Packets are best effort: they are dropped when the session is closed or far behind. */
  sendPacket(packet: p4v1.PacketOut): void {
    if (!this.reason && this.stream.writableLength < maxQueuedPacketOuts) {
      this.stream.write({ packet });
    }
  }

  call(
    method: MethodDefinition<Buffer, Buffer>,
    request: Uint8Array,
    metadata = new Metadata(),
  ): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.assertOpen();
      const call = this.channel.client.makeUnaryRequest(
        method.path,
        method.requestSerialize,
        method.responseDeserialize,
        asBuffer(request),
        metadata,
        { deadline: Date.now() + callTimeoutMs },
        (error, response) => {
          this.calls.delete(call);
          if (response) {
            resolve(response);
          } else {
            reject(this.explain(error, `answer a request within ${callTimeoutMs / 1000} s`));
          }
        },
      );
      this.calls.add(call);
    });
  }

  /** Gives each ReadResponse undecoded. The switch is held back while the caller is busy. */
  async *read(entities: p4v1.Entity[]): AsyncGenerator<Buffer> {
    this.assertOpen();
    const deviceId = BigInt(this.options.deviceId);
    const call = this.channel.client.makeServerStreamRequest(
      service.read.path,
      service.read.requestSerialize,
      service.read.responseDeserialize,
      asBuffer(p4v1.ReadRequest.encode({ deviceId, role: '', entities }).finish()),
      { deadline: Date.now() + readTimeoutMs },
    );
    // Cancelling raises an error event even when the loop below has been left.
    call.on('error', () => undefined);
    this.calls.add(call);
    try {
      yield* call;
    } catch (error) {
      throw this.explain(error, `finish a read within ${readTimeoutMs / 1000} s`);
    } finally {
      this.calls.delete(call);
      call.cancel();
    }
  }

  private get device(): string {
    return `Device ${this.options.deviceId} at ${this.options.address}`;
  }

  /** A missed deadline ends the session, since nobody knows what the device has done. */
  private explain(error: unknown, task: string): unknown {
    if ((error as Partial<ServiceError> | null)?.code === status.DEADLINE_EXCEEDED) {
      this.close(new SwitchTimeoutError(`${this.device} did not ${task}`));
    }
    return this.reason ?? error;
  }

  private async bid(): Promise<void> {
    const { deviceId, electionId } = this.options;
    this.stream.write({
      arbitration: p4v1.MasterArbitrationUpdate.fromPartial({
        deviceId: BigInt(deviceId),
        electionId: toUint128(electionId),
      }),
    });
    const timer = setTimeout(
      () =>
        this.close(
          new SwitchTimeoutError(`${this.device} did not answer the bid to be its primary`),
        ),
      arbitrationTimeoutMs,
    );
    const accepted = new Promise<void>((resolve) => (this.onPrimary = resolve));
    await Promise.race([accepted, this.closed]);
    clearTimeout(timer);
    this.assertOpen();
  }

  private handleArbitration(update: p4v1.MasterArbitrationUpdate): void {
    if ((update.status?.code ?? status.OK) === status.OK) {
      this.onPrimary?.();
      return;
    }
    // Staying on as a backup would let BMv2 promote a leader that has been replaced.
    const followed = fromUint128(update.electionId) ?? 0n;
    const ids = `${followed}, and ours is ${this.options.electionId}`;
    this.close(new NotPrimaryError(`${this.device} follows election id ${ids}`, followed));
  }

  private assertOpen(): void {
    if (this.reason) {
      throw this.reason;
    }
  }
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
