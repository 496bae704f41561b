import { promisify } from 'node:util';
import { compileFile, encodeProgram } from '@fixp/p4/compiler';
import { cpuPort, PipelineSchema } from '@fixp/p4/schema';
import { packagePath } from '@fixp/util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import type { Device, PacketInResult } from '../server/device.js';
import { p4RuntimeServerOptions, P4RuntimeServer } from '../server/server.js';

export { cpuPort };
export const programPath = packagePath('libs/p4/runtime/src/testing/features.p4');
const { p4info, program } = compileFile(programPath);
export const schema = new PipelineSchema(p4info);
export const deviceConfig = Buffer.from(encodeProgram(program));

/** A frame of features.p4. */
export function frameOf({ address = 0, prefix = 0, span = 0, kind = 0 }): Buffer {
  const frame = Buffer.alloc(17);
  frame.writeUInt32BE(address);
  frame.writeUIntBE((prefix << 12) | span, 4, 3);
  frame[7] = kind;
  return frame;
}

/** A device whose ports are a list of what left them. */
export class TestDevice {
  readonly device: Device;
  readonly outputs: { port: number; frame: Buffer }[] = [];
  readonly punts: PacketInResult[] = [];

  constructor(
    runtime: P4RuntimeServer,
    readonly id: number,
  ) {
    this.device = runtime.addDevice(id, {
      onTarget: () => undefined,
      onPacketOut: (frame) => this.send(cpuPort, frame),
    });
  }

  /** Returns the ports that the frame left on. */
  send(ingress: number, frame: Buffer): number[] {
    const before = this.outputs.length;
    this.device.target?.process(frame, 0, frame.length, ingress, (port, buffer, offset, length) => {
      if (port === cpuPort) {
        this.punts.push(this.device.packetIn(buffer, offset, length));
      } else {
        this.outputs.push({ port, frame: Buffer.from(buffer.subarray(offset, offset + length)) });
      }
    });
    return this.outputs.slice(before).map(({ port }) => port);
  }
}

/** A P4Runtime server on a free loopback port. */
export class TestSwitch {
  readonly runtime = new P4RuntimeServer({ maxQueuedPacketIns: 16 });
  address = '';
  private readonly server = new Server(p4RuntimeServerOptions);
  private lastDeviceId = 0;

  async start(): Promise<void> {
    this.runtime.addTo(this.server);
    const bind = promisify(this.server.bindAsync.bind(this.server));
    this.address = `127.0.0.1:${await bind('127.0.0.1:0', ServerCredentials.createInsecure())}`;
  }

  addDevice(): TestDevice {
    return new TestDevice(this.runtime, ++this.lastDeviceId);
  }

  stop(): void {
    this.runtime.close();
    this.server.forceShutdown();
  }
}
