import type { Packets } from '@fixp/plane-kit';
import { encodeEthernet, encodeXip, Ethertype, type XipFields } from '@fixp/xia/xip';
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

  /** False, with nothing sent, if the packet does not fit the port's MTU. */
  send(fields: XipFields): boolean {
    return this.sendFrame(Ethertype.Xip, encodeXip({ ...fields, hopLimit: routerHopLimit }));
  }

  sendFrame(ethertype: number, payload: Buffer): boolean {
    const fits = payload.length <= this.port.mtu;
    if (fits) {
      this.packets.send(this.port.name, encodeEthernet({ ...this.macs, ethertype, payload }));
    }
    return fits;
  }
}
