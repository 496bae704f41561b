import { PassThrough } from 'node:stream';
import { type Forwarder, type FwFace, FwPacket } from '@ndn/fw';
import { LpService } from '@ndn/lp';
import { Decoder } from '@ndn/tlv';
import { ethernetFrame } from '@fixp/frames';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import { ndnEthertype } from '@fixp/ndn/p4nf';

/** A member's end of a port. */
export interface EthernetPort {
  link: { send(frame: Buffer): void; listen(listener: (frame: Buffer) => void): () => void };
  mac: string;
  mtu: number;
}

const headerLength = 14;

/** Adds a face that speaks NDNLPv2 on the port itself, as the default route. */
export function addEthernetFace(fw: Forwarder, { link, mac, mtu }: EthernetPort): FwFace {
  const lp = new LpService({ keepAlive: false, reassemblerCapacity: 128 }, { mtu });
  const received = new PassThrough({ objectMode: true });
  const stopListening = link.listen((frame) => {
    if (frame.length > headerLength && frame.readUInt16BE(headerLength - 2) === ndnEthertype) {
      try {
        received.write(new Decoder(frame.subarray(headerLength)).read());
      } catch {
        // A frame that holds no TLV is dropped.
      }
    }
  });

  async function* rx(): AsyncGenerator<FwPacket> {
    for await (const packet of lp.rx(received)) {
      if (!(packet instanceof Error)) {
        yield FwPacket.create(packet.l3);
      }
    }
  }

  async function* encodable(packets: AsyncIterable<FwPacket>): AsyncGenerator<LpService.Packet> {
    for await (const packet of packets) {
      if (FwPacket.isEncodable(packet)) {
        yield { l3: packet.l3 };
      }
    }
  }

  async function tx(packets: AsyncIterable<FwPacket>): Promise<void> {
    for await (const payload of lp.tx(encodable(packets))) {
      if (!(payload instanceof Error)) {
        link.send(ethernetFrame(ndnGroupMac, mac, ndnEthertype, Buffer.from(payload)));
      }
    }
  }

  const face = fw.addFace({ rx: rx(), tx: (packets) => void tx(packets).catch(stopListening) });
  face.addEventListener('close', () => {
    stopListening();
    received.end();
  });
  face.addRoute('/', false);
  return face;
}
