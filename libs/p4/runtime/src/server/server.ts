import { p4v1 } from '@fixp/api';
import type { Target } from '@fixp/p4/js-engine';
import type {
  handleUnaryCall,
  Metadata,
  Server,
  ServerOptions,
  ServerWritableStream,
} from '@grpc/grpc-js';
import { status } from '@grpc/grpc-js';
import { decodeMessage, fieldOf, withoutField } from '../wire/reader.js';
import { service, stagingKey } from '../wire/service.js';
import { readRequestTags, setPipelineTags, writeRequestTags } from '../wire/tags.js';
import { BatchReport } from './batch-report.js';
import { ControllerStream, type StreamCall } from './controller-stream.js';
import { type Device, type DeviceHost, ServedDevice } from './device.js';
import { Refusal, toGrpcStatus } from './errors.js';
import { ConfigVerifier } from './loaded-program.js';
import { encodePipeline, setPipeline } from './pipeline-config.js';
import { ReadCursor } from './read.js';
import { TimeSlicer } from './time-slicer.js';
import { applyWrite } from './write.js';

const apiVersion = '1.4.0';
const emptyResponse = Buffer.alloc(0);

/** For the gRPC server that hosts a `P4RuntimeServer`. */
export const p4RuntimeServerOptions: ServerOptions = {
  'grpc.max_receive_message_length': 16 * 1024 * 1024,
  // A dead controller's stream must end and free its election id, or it could not reconnect.
  'grpc.keepalive_time_ms': 5000,
  'grpc.keepalive_timeout_ms': 15_000,
  'grpc.enable_channelz': 0,
};

/** The P4Runtime service of a set of devices. It shares its thread with forwarding. */
export class P4RuntimeServer {
  private readonly devices = new Map<number, ServedDevice>();
  private readonly verifier = new ConfigVerifier();
  private readonly slicer = new TimeSlicer();

  /** `maxQueuedPacketIns` is for each controller. More are dropped until it catches up. */
  constructor(private readonly options: { maxQueuedPacketIns?: number } = {}) {}

  /** True while a request is waiting for the next turn of the event loop. */
  get busy(): boolean {
    return this.slicer.busy;
  }

  /** A stream that `isReadOnly` never becomes primary. The caller must refuse its client's writes. */
  addTo(server: Server, isReadOnly: (call: StreamCall) => boolean = () => false): void {
    const settings = {
      findDevice: (id: bigint) => this.findDevice(id),
      maxQueuedPacketIns: this.options.maxQueuedPacketIns ?? 1024,
    };
    server.addService(service, {
      write: unary((request: Buffer, metadata) => this.write(request, metadata)),
      read: (call: ServerWritableStream<Buffer, Buffer>) => {
        this.read(call).then(
          () => call.end(),
          (error: unknown) => call.emit('error', toGrpcStatus(error)),
        );
      },
      setForwardingPipelineConfig: unary((request: Buffer, metadata) =>
        this.setPipeline(request, metadata),
      ),
      getForwardingPipelineConfig: unary((request: Buffer) => this.getPipeline(request)),
      streamChannel: (call: StreamCall) =>
        new ControllerStream(call, settings, isReadOnly(call)).start(),
      capabilities: unary(({ deviceId }: p4v1.CapabilitiesRequest) => this.capabilities(deviceId)),
    });
  }

  addDevice(id: number, host: DeviceHost): Device {
    if (!Number.isSafeInteger(id) || id <= 0 || this.devices.has(id)) {
      throw new RangeError(`A device needs an unused id above 0, and ${id} is not one`);
    }
    const device = new ServedDevice(id, host);
    this.devices.set(id, device);
    return device;
  }

  /** Gives a new device a ForwardingPipelineConfig that ran before, with its state. */
  restore(id: number, config: Buffer, fill: (target: Target) => void): void {
    this.findDevice(BigInt(id)).restore(this.verifier.verify(config), fill);
  }

  /** Ends the device's streams with NOT_FOUND. */
  removeDevice(id: number): void {
    this.devices.get(id)?.remove();
    this.devices.delete(id);
  }

  /** Forgets the higher ids of controllers that have left, for one that is known to be the latest. */
  reopenElections(electionId: bigint): void {
    this.devices.forEach((device) => device.reopenElection(electionId));
  }

  close(): void {
    for (const device of this.devices.values()) {
      device.remove(new Refusal(status.UNAVAILABLE, 'The switch is stopping'));
    }
    this.devices.clear();
  }

  private findDevice(id: bigint): ServedDevice {
    const device = this.devices.get(Number(id));
    if (!device) {
      throw new Refusal(status.NOT_FOUND, `There is no device ${id}`);
    }
    return device;
  }

  private async capabilities(deviceId: bigint): Promise<p4v1.CapabilitiesResponse> {
    if (deviceId !== 0n) {
      this.findDevice(deviceId);
    }
    return { p4runtimeApiVersion: apiVersion };
  }

  private async write(bytes: Buffer, metadata: Metadata): Promise<Buffer> {
    const request = decodeMessage(p4v1.WriteRequest, withoutField(bytes, writeRequestTags.updates));
    const device = this.findDevice(request.deviceId);
    device.requirePrimary(request);
    await device.runExclusive(() => {
      const program = device.requireProgram();
      if (request.atomicity !== p4v1.WriteRequest_Atomicity.CONTINUE_ON_ERROR) {
        throw new Refusal(status.UNIMPLEMENTED, 'This switch offers only CONTINUE_ON_ERROR');
      }
      return this.slicer.run(applyWrite(program, bytes, new BatchReport('updates', metadata)));
    });
    return emptyResponse;
  }

  /** The device is unlocked between responses, so a slow reader blocks no write. */
  private async read(call: ServerWritableStream<Buffer, Buffer>): Promise<void> {
    const header = withoutField(call.request, readRequestTags.entities);
    const request = decodeMessage(p4v1.ReadRequest, header);
    const device = this.findDevice(request.deviceId);
    device.requireRole(request.role);
    const program = await device.runExclusive(() => device.requireProgram());
    const report = new BatchReport('entities', call.metadata);
    const cursor = new ReadCursor(program, call.request, report);
    for (let done = false; !done && !call.cancelled;) {
      done = await device.runExclusive(() => {
        if (device.requireProgram() !== program) {
          throw new Refusal(status.ABORTED, 'The pipeline was replaced during the read');
        }
        return this.slicer.run(cursor.steps, () => cursor.isResponseFull);
      });
      if (!call.write(cursor.takeResponse())) {
        await drainedOrCancelled(call);
      }
    }
    await this.slicer.run(report.throwIfAnyFailed());
  }

  private async setPipeline(bytes: Buffer, metadata: Metadata): Promise<Buffer> {
    const header = withoutField(bytes, setPipelineTags.config);
    const request = decodeMessage(p4v1.SetForwardingPipelineConfigRequest, header);
    const device = this.findDevice(request.deviceId);
    device.requirePrimary(request);
    const config = fieldOf(bytes, setPipelineTags.config);
    const stages =
      request.action === p4v1.SetForwardingPipelineConfigRequest_Action.VERIFY_AND_SAVE &&
      metadata.get(stagingKey).length > 0;
    await device.runExclusive(async () => {
      if (stages) {
        await this.slicer.run(device.stage(this.verifier.verify(config)));
      } else {
        setPipeline(device, this.verifier, request.action, config);
      }
    });
    return emptyResponse;
  }

  private async getPipeline(bytes: Buffer): Promise<Buffer> {
    const request = decodeMessage(p4v1.GetForwardingPipelineConfigRequest, bytes);
    const device = this.findDevice(request.deviceId);
    return device.runExclusive(() => encodePipeline(device.reportedConfig, request.responseType));
  }
}

function unary<Request, Response>(
  handle: (request: Request, metadata: Metadata) => Promise<Response>,
): handleUnaryCall<Request, Response> {
  return (call, callback) => {
    handle(call.request, call.metadata).then(
      (response) => callback(null, response),
      (error: unknown) => callback(toGrpcStatus(error)),
    );
  };
}

function drainedOrCancelled(call: ServerWritableStream<Buffer, Buffer>): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      call.off('drain', finish).off('cancelled', finish);
      resolve();
    };
    call.on('drain', finish).on('cancelled', finish);
    if (call.cancelled) {
      finish();
    }
  });
}
