import type { Packets } from '@fixp/plane-kit';
import { encodeEthernet, encodeXip, Ethertype, fragmentsOf, type XipFields } from '@fixp/xia/xip';
import type { XiaPort } from '../routing/site.js';

/** No forwarded packet has it, so a member can tell the exchange's own packets from forgeries. */
const routerHopLimit = 255;

/** The member's machine that sent a frame, to which the answers go. */
export class Neighbour {
  constructor(
    private readonly packets: Packets,
    readonly port: XiaPort,
    private readonly macs: { source: Buffer; destination: Buffer },
  ) {}

  /** In fragments if it does not fit the port's MTU, which XCMP always does. */
  send(fields: XipFields): void {
    for (const part of fragmentsOf({ ...fields, hopLimit: routerHopLimit }, this.port.mtu)) {
      this.sendFrame(Ethertype.Xip, encodeXip(part));
    }
  }

  sendFrame(ethertype: number, payload: Buffer): void {
    this.packets.send(this.port.name, encodeEthernet({ ...this.macs, ethertype, payload }));
  }
}
