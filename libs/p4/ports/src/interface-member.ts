import { InterfacePort } from './interface-port.js';

/** A member's end of a port, on a Linux interface, for tests and tools. It needs CAP_NET_RAW. */
export class InterfaceMember {
  private readonly listeners = new Set<(frame: Buffer) => void>();

  private constructor(private readonly port: InterfacePort) {
    port.onFrame = (buffer, offset, length) => {
      const frame = Buffer.from(buffer.subarray(offset, offset + length));
      this.listeners.forEach((listener) => listener(frame));
    };
  }

  static async open(name: string): Promise<InterfaceMember> {
    const port = new InterfacePort(name);
    await port.open();
    const { problem } = port;
    if (problem) {
      await port.close();
      throw new Error(problem);
    }
    return new InterfaceMember(port);
  }

  send(frame: Uint8Array): void {
    this.port.send(frame, 0, frame.length);
  }

  /** Calls `listener` with each frame from now on, until the returned function is called. */
  listen(listener: (frame: Buffer) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  close(): Promise<void> {
    return this.port.close();
  }
}
