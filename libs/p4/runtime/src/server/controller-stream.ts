import type { p4v1 } from '@fixp/api';
import type { ServerDuplexStream } from '@grpc/grpc-js';
import { status } from '@grpc/grpc-js';
import { fromUint128, toUint128 } from '../wire/scalars.js';
import type { ServedDevice } from './device.js';
import { refuseRoleId } from './device.js';
import type { Election } from './election.js';
import { codeOf, invalid, Refusal, shortMessageOf, toGrpcStatus } from './errors.js';

export type StreamCall = ServerDuplexStream<p4v1.StreamMessageRequest, p4v1.StreamMessageResponse>;

export interface StreamSettings {
  findDevice(id: bigint): ServedDevice;
  maxQueuedPacketIns: number;
}

interface Seat {
  device: ServedDevice;
  role: p4v1.Role | undefined;
  election: Election<ControllerStream>;
}

/** One controller's StreamChannel: its bids, its packets, and what it is told. */
export class ControllerStream {
  private seat?: Seat;
  private isOpen = true;

  constructor(
    private readonly call: StreamCall,
    private readonly settings: StreamSettings,
  ) {}

  start(): void {
    this.call.on('data', (request: p4v1.StreamMessageRequest) => this.receive(request));
    this.call.on('cancelled', () => this.leave());
    this.call.on('error', () => this.leave());
    this.call.on('end', () => {
      const device = this.seat?.device;
      // The controller has said all that it will, but may still be owed an answer to its bid.
      void (device?.inTurn(() => this.end()) ?? this.end());
    });
  }

  /** False while a slow controller has as many messages waiting as it may. */
  get hasRoom(): boolean {
    return this.call.writableLength < this.settings.maxQueuedPacketIns;
  }

  send(response: p4v1.StreamMessageResponse): void {
    if (this.isOpen) {
      this.call.write(response);
    }
  }

  fail(error: unknown): void {
    if (this.isOpen) {
      this.leave();
      this.call.emit('error', toGrpcStatus(error));
    }
  }

  private receive({ arbitration, packet }: p4v1.StreamMessageRequest): void {
    if (!this.isOpen) {
      return;
    }
    try {
      if (arbitration) {
        this.bid(arbitration);
      } else if (packet) {
        this.packetOut(packet);
      } else {
        throw new Refusal(status.UNIMPLEMENTED, 'This switch takes only bids and packets');
      }
    } catch (error) {
      if (arbitration) {
        this.fail(error);
      } else {
        this.report(error, packet);
      }
    }
  }

  private bid({ deviceId, role, electionId }: p4v1.MasterArbitrationUpdate): void {
    const roleName = role?.name ?? '';
    const { seat } = this;
    if (seat && (BigInt(seat.device.id) !== deviceId || (seat.role?.name ?? '') !== roleName)) {
      throw new Refusal(status.FAILED_PRECONDITION, 'A stream cannot change its device or role');
    }
    const device = this.settings.findDevice(deviceId);
    refuseRoleId(role?.id ?? 0n);
    if (role?.config) {
      throw invalid('This switch takes no role config: every role has full access');
    }
    this.seat ??= { device, role, election: device.join(this, roleName) };
    notify(device, this.seat.election.bid(this, fromUint128(electionId)));
  }

  private packetOut(packet: p4v1.PacketOut): void {
    if (this.seat?.election.primary !== this) {
      throw new Refusal(status.PERMISSION_DENIED, 'Only a primary may send packets');
    }
    this.seat.device.packetOut(packet);
  }

  private report(error: unknown, packetOut: p4v1.PacketOut | undefined): void {
    if (this.hasRoom) {
      const details = packetOut ? { packetOut: { packetOut } } : { other: {} };
      this.send({
        error: { canonicalCode: codeOf(error), message: shortMessageOf(error), ...details },
      });
    }
  }

  /** The controller's standing as it is now, to be sent when the device has reached this point. */
  standing(): p4v1.StreamMessageResponse | undefined {
    if (!this.seat) {
      return undefined;
    }
    const { device, role, election } = this.seat;
    return {
      arbitration: {
        deviceId: BigInt(device.id),
        role,
        electionId: election.highest === undefined ? undefined : toUint128(election.highest),
        status: { ...election.standingOf(this), details: [] },
      },
    };
  }

  private end(): void {
    if (this.isOpen) {
      this.leave();
      this.call.end();
    }
  }

  private leave(): void {
    const { seat } = this;
    this.isOpen = false;
    this.seat = undefined;
    if (seat) {
      seat.device.leave(this);
      notify(seat.device, seat.election.leave(this));
    }
  }
}

/** Waits for the writes in flight, so that a new primary never sees its predecessor's land. */
function notify(device: ServedDevice, streams: ControllerStream[]): void {
  for (const stream of streams) {
    const standing = stream.standing();
    if (standing) {
      void device.inTurn(() => stream.send(standing));
    }
  }
}
