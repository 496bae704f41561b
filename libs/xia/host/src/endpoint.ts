import {
  broadcastMac,
  type Dag,
  decodeEthernet,
  decodeXip,
  encodeEthernet,
  encodeXip,
  Ethertype,
  fragmentsOf,
  MalformedError,
  type XipFields,
  type XipPacket,
} from '@fixp/xia/xip';

/** A member's end of a port. */
export interface Link {
  send(frame: Buffer): void;
  listen(listener: (frame: Buffer) => void): () => void;
}

/** Sends and receives XIP packets on a port. */
export class XipEndpoint {
  private routerMac: Buffer = broadcastMac;

  constructor(
    private readonly link: Link,
    private readonly mac: Buffer,
    readonly address: Dag,
    readonly mtu: number,
  ) {}

  send(fields: XipFields): void {
    const payload = encodeXip({ source: this.address, ...fields });
    const macs = { destination: this.routerMac, source: this.mac };
    this.link.send(encodeEthernet({ ...macs, ethertype: Ethertype.Xip, payload }));
  }

  /** A packet is ignored if it is malformed, or if `listener` throws a `MalformedError`. */
  listen(listener: (packet: XipPacket) => void): () => void {
    return this.link.listen((frame) => {
      try {
        const { source, ethertype, payload } = decodeEthernet(frame);
        if (ethertype === Ethertype.Xip) {
          const packet = decodeXip(payload);
          if (isFromRouter(packet)) {
            this.routerMac = source;
          }
          listener(packet);
        }
      } catch (error) {
        if (!(error instanceof MalformedError)) {
          throw error;
        }
      }
    });
  }

  /**
   * Sends a message, in fragments if need be, and returns the first value that `read` finds in an
   * answer before the timeout.
   */
  request<Answer>(
    fields: XipFields,
    timeoutMs: number,
    read: (packet: XipPacket) => Answer | undefined,
  ): Promise<Answer | undefined> {
    return new Promise((resolve) => {
      const finish = (answer?: Answer): void => {
        clearTimeout(timer);
        stop();
        resolve(answer);
      };
      const timer = setTimeout(finish, timeoutMs);
      const stop = this.listen((packet) => {
        const answer = read(packet);
        if (answer !== undefined) {
          finish(answer);
        }
      });
      fragmentsOf({ source: this.address, ...fields }, this.mtu).forEach((part) => this.send(part));
    });
  }
}

/** The exchange lowers the hop limit of all that it forwards, so no member can forge this. */
export function isFromRouter(packet: XipPacket): boolean {
  return packet.hopLimit === 255;
}
