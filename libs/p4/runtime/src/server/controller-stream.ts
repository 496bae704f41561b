import type { p4v1 } from '@fixp/api';
import { type ServerDuplexStream, status } from '@grpc/grpc-js';
import { fromUint128, toUint128 } from '../wire/scalars.js';
import { refuseRoleId, type ServedDevice } from './device.js';
import type { Election } from './election.js';
import { codeOf, invalid, Refusal, shortMessageOf, toGrpcStatus } from './errors.js';

export type StreamCall = ServerDuplexStream<p4v1.StreamMessageRequest, p4v1.StreamMessageResponse>;

export interface StreamSettings {
  findDevice(id: bigint): ServedDevice;
  maxQueuedPacketIns: number;
}

interface Registration {
  device: ServedDevice;
  role: p4v1.Role | undefined;
  election: Election<ControllerStream>;
}

/** One controller's StreamChannel: its arbitration, packet-outs and packet-ins. */
export class ControllerStream {
  private registration?: Registration;
  private isOpen = true;

  constructor(
    private readonly call: StreamCall,
    private readonly settings: StreamSettings,
    /** It is a backup, whatever it bids. */
    readonly isReadOnly: boolean,
  ) {}

  start(): void {
    this.call.on('data', (request: p4v1.StreamMessageRequest) => this.receive(request));
    this.call.on('cancelled', () => this.leave());
    this.call.on('error', () => this.leave());
    this.call.on('end', () => {
      const device = this.registration?.device;
      // The controller has closed its side, but an arbitration update may still be queued for it.
      void (device?.runExclusive(() => this.end()) ?? this.end());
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
    const { registration } = this;
    if (
      registration &&
      (BigInt(registration.device.id) !== deviceId || (registration.role?.name ?? '') !== roleName)
    ) {
      throw new Refusal(status.FAILED_PRECONDITION, 'A stream cannot change its device or role');
    }
    const device = this.settings.findDevice(deviceId);
    refuseRoleId(role?.id ?? 0n);
    if (role?.config) {
      throw invalid('This switch takes no role config: every role has full access');
    }
    this.registration ??= { device, role, election: device.join(this, roleName) };
    const id = this.isReadOnly ? undefined : fromUint128(electionId);
    notify(device, this.registration.election.bid(this, id));
  }

  private packetOut(packet: p4v1.PacketOut): void {
    if (this.registration?.election.primary !== this) {
      throw new Refusal(status.PERMISSION_DENIED, 'Only a primary may send packets');
    }
    this.registration.device.packetOut(packet);
  }

  private report(error: unknown, packetOut: p4v1.PacketOut | undefined): void {
    if (this.hasRoom) {
      const details = packetOut ? { packetOut: { packetOut } } : { other: {} };
      this.send({
        error: { canonicalCode: codeOf(error), message: shortMessageOf(error), ...details },
      });
    }
  }

  /** Whether the controller is primary now. It is sent once the earlier requests are done. */
  arbitrationUpdate(): p4v1.StreamMessageResponse | undefined {
    if (!this.registration) {
      return undefined;
    }
    const { device, role, election } = this.registration;
    return {
      arbitration: {
        deviceId: BigInt(device.id),
        role,
        electionId: election.highest === undefined ? undefined : toUint128(election.highest),
        status: { ...election.statusOf(this), details: [] },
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
    const { registration } = this;
    this.isOpen = false;
    this.registration = undefined;
    if (registration) {
      registration.device.leave(this);
      notify(registration.device, registration.election.leave(this));
    }
  }
}

/** Waits for the writes in flight, so that none of the old primary's lands after the change. */
function notify(device: ServedDevice, streams: ControllerStream[]): void {
  for (const stream of streams) {
    const arbitrationUpdate = stream.arbitrationUpdate();
    if (arbitrationUpdate) {
      void device.runExclusive(() => stream.send(arbitrationUpdate));
    }
  }
}
