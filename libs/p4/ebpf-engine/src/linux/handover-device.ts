import { constants, openSync } from 'node:fs';
import { addressOf, batchFrames, checked, libc, Socket } from '@fixp/p4/ports';
import { link } from '../bpf/linker.js';
import { createLink, loadProgram } from '../bpf/system.js';
import { Code } from '../generate/code.js';
import { writeMarkInFront } from '../generate/handover.js';
import { handoverHeaderBytes } from '../layout.js';
import { bringUpSilent, findLink } from './netlink.js';

const setInterface = 0x400454ca;
const tapWithoutInfo = 0x1002;
const [nameBytes, requestBytes] = [16, 40];
const queueFrames = 16_384;
const [ethertypeAt, tagBytes] = [12, 4];

/** `buffer` is valid only during the call. */
export type MarkedFrameHandler = (
  mark: number,
  buffer: Buffer,
  offset: number,
  length: number,
) => void;

/**
 * The TAP interface by which frames leave the kernel engine for this process. It offers no offload,
 * so Linux segments each frame and finishes its checksum first. It ends with the process.
 */
export class HandoverDevice {
  readonly index: number;
  private readonly file: Socket;
  private readonly link: number;
  private readonly buffer = Buffer.alloc(1 << 17);
  private readonly address = addressOf(this.buffer);

  constructor(private readonly onFrame: MarkedFrameHandler) {
    const file = new Socket(openSync('/dev/net/tun', constants.O_RDWR | constants.O_NONBLOCK));
    this.file = file;
    [this.index, this.link] = file.prepare(() => {
      const request = Buffer.alloc(requestBytes);
      request.write('fixp-tap%d');
      request.writeUInt16LE(tapWithoutInfo, nameBytes);
      checked(libc().ioctl(file.fd, setInterface, request));
      const index = findLink(request.toString('utf8', 0, request.indexOf(0)))?.index ?? 0;
      bringUpSilent(index, queueFrames);
      const program = loadProgram(link(writeMarkInFront, () => new Code()));
      try {
        return [index, createLink(program, index, 'egress')];
      } finally {
        libc().close(program);
      }
    });
    file.watch(() => this.readBatch());
  }

  /** Says whether more may be waiting. */
  readBatch(): boolean {
    const { buffer } = this;
    for (let count = 0; count < batchFrames; count++) {
      const end = libc().read(this.file.fd, this.address, buffer.length);
      if (end < handoverHeaderBytes) return false;
      const tag = buffer.readUInt32LE(ethertypeAt);
      if (tag !== 0) {
        // Linux put the frame's VLAN tag back, but into the header in front.
        const start = handoverHeaderBytes + tagBytes;
        buffer.copyWithin(handoverHeaderBytes, start, start + ethertypeAt);
        buffer.writeUInt32LE(tag, handoverHeaderBytes + ethertypeAt);
      }
      this.onFrame(buffer.readInt32LE(0), buffer, handoverHeaderBytes, end - handoverHeaderBytes);
    }
    return true;
  }

  close(): void {
    libc().close(this.link);
    this.file.close();
  }
}
