import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { ControlParameters, ControlResponse } from '@ndn/nfdmgmt';
import { Component, digestSigning, Interest, Name, SignedInterestPolicy } from '@ndn/packet';
import { Decoder, Encoder } from '@ndn/tlv';
import { formatName, nameBytes, parseName } from '@fixp/ndn/p4nf';
import * as wire from '@fixp/ndn/wire';
import { waitFor } from '@fixp/util';

const capture = 2;
const maxTries = 20;
const signer = new SignedInterestPolicy(
  SignedInterestPolicy.Nonce(),
  SignedInterestPolicy.Time(),
).makeSigner(digestSigning);

/** What a member can tell of a packet that it receives. */
export interface Received {
  kind: 'interest' | 'data' | 'nack';
  name: string;
  token?: string;
  canBePrefix?: boolean;
  mustBeFresh?: boolean;
  nonce?: number;
  hopLimit?: number;
  reason?: number;
  content?: string;
}

/** A member's UDP face to a forwarder. */
export class TestFace {
  private received: Received[] = [];
  private readonly responses = new Map<string, ControlResponse>();

  private constructor(private readonly socket: Socket) {
    socket.on('message', (datagram) => this.receive(datagram));
  }

  static async open(host: string, port: number): Promise<TestFace> {
    const socket = createSocket('udp4');
    socket.connect(port, host);
    await once(socket, 'connect');
    return new TestFace(socket);
  }

  /** Since the last `clear`. */
  get packets(): readonly Received[] {
    return this.received;
  }

  clear(): void {
    this.received = [];
  }

  close(): void {
    this.socket.close();
  }

  send(packet: Buffer, token = '', nack = wire.notNack): void {
    const transmit = (bytes: Buffer, start: number, end: number): void =>
      this.socket.send(Buffer.from(bytes.subarray(start, end)));
    new wire.LinkWriter().send({ mtu: 8800, transmit }, wire.spanOf(packet), token, nack);
  }

  /** Routes capture, since FIXP uses only those of the longest prefix. */
  async command(verb: 'register' | 'unregister', prefix: string, cost: number): Promise<void> {
    const name = new Name(nameBytes(parseName(prefix)));
    const fields = verb === 'register' ? { name, cost, flags: capture } : { name };
    const parameters = Encoder.encode(new ControlParameters(fields));
    let response: ControlResponse | undefined;
    // NFD takes a command for a replay if another face's later one has overtaken it.
    for (let tries = 0; tries < maxTries && response?.statusCode !== 200; tries += 1) {
      const interest = new Interest(
        new Name(`/localhop/nfd/rib/${verb}`).append(new Component(8, parameters)),
      );
      await signer.sign(interest);
      this.send(Buffer.from(Encoder.encode(interest)));
      const key = Buffer.from(interest.name.value).toString('latin1');
      response = await waitFor(`${verb} ${prefix}`, () => this.responses.get(key));
    }
    if (response?.statusCode !== 200) {
      throw new Error(`Cannot ${verb} ${prefix}: ${response?.statusText}`);
    }
  }

  private receive(datagram: Buffer): void {
    const link = new wire.LinkReader();
    const problem = link.read(datagram, 0, datagram.length);
    const view =
      datagram[link.start] === wire.Tlv.Data ? new wire.DataView() : new wire.InterestView();
    if (problem ?? view.read(link)) {
      throw new Error(`A forwarder sent what cannot be read: ${datagram.toString('hex')}`);
    }
    const name = formatName(view.name);
    const token = link.token || undefined;
    if (view instanceof wire.InterestView) {
      const { canBePrefix, mustBeFresh, nonce, hopLimit } = view;
      const common = { name, canBePrefix, mustBeFresh, nonce };
      this.received.push(
        link.nack === wire.notNack
          ? { kind: 'interest', ...common, hopLimit }
          : { kind: 'nack', ...common, token, reason: link.nack },
      );
      return;
    }
    const content = datagram.subarray(view.contentStart, view.contentEnd);
    if (name.startsWith('/localhop/')) {
      this.responses.set(view.name, Decoder.decode(content, ControlResponse));
    } else {
      this.received.push({ kind: 'data', name, token, content: content.toString() });
    }
  }
}
