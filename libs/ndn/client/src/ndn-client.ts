import { consume } from '@ndn/endpoint';
import { Forwarder, type FwFace, FwPacket } from '@ndn/fw';
import { invoke, localhopPrefix } from '@ndn/nfdmgmt';
import { TcpTransport, UdpTransport } from '@ndn/node-transport';
import { type Data, type Interest, Nack, NackReason, Name } from '@ndn/packet';
import { WsTransport } from '@ndn/ws-transport';
import { formatName, nameBytes, nameFromBytes, parseName } from '@fixp/ndn/p4nf';
import { messageOf } from '@fixp/util';
import { addEthernetFace, type EthernetPort } from './ethernet-face.js';

const defaultPorts: Record<string, number> = { udp: 6363, tcp: 6363, ws: 9696 };
/** A route outlives a producer that has died by at most a lease. */
const leaseMs = 60_000;
const renewMs = leaseMs / 4;
const commandAttempts = 3;
const udpBufferBytes = 4 << 20;

export class NackError extends Error {
  /** `NoRoute`, `Congestion` or `Duplicate`. */
  readonly reason: string;

  constructor({ reason, interest }: Nack) {
    const known = Object.entries(NackReason).find(([, code]) => code === reason);
    const text = known?.[0] ?? 'no reason';
    super(`${uriOf(interest.name)} got a Nack: ${text}`);
    this.reason = text;
  }
}

/** Reads a name as the rest of FIXP does, with its messages. */
export function nameOf(uri: string): Name {
  return new Name(nameBytes(parseName(uri)));
}

export function uriOf(name: Name): string {
  return formatName(nameFromBytes(name.value));
}

/** An NDN application with one face, to an NPC or to any other forwarder. */
export class NdnClient {
  private readonly registered: Name[] = [];
  private readonly renewal = setInterval(() => this.renew(), renewMs).unref();
  private readonly nackListeners = new Set<(nack: Nack) => void>();

  private constructor(
    readonly uri: string,
    readonly fw: Forwarder,
    readonly face: FwFace,
  ) {
    face.addEventListener('up', () => this.renew());
    // NDNts itself ignores Nacks.
    fw.addEventListener('pktrx', ({ packet: { l3 } }) => {
      if (l3 instanceof Nack) {
        this.nackListeners.forEach((listener) => listener(l3));
      }
    });
  }

  /** Takes `udp://`, `tcp://` or `ws://`, a host and perhaps a port. */
  static async connect(uri: string): Promise<NdnClient> {
    const [, scheme, bracketed, digits] =
      /^(udp|tcp|ws)[46]?:\/\/(\[[^\]]+\]|[^:/]+)(?::(\d+))?\/?$/i.exec(uri.trim()) ?? [];
    const port = Number(digits ?? defaultPorts[scheme?.toLowerCase()]);
    if (!(port >= 1 && port <= 0xffff)) {
      throw new Error(
        `"${uri}" is not a face; write udp://HOST:PORT, tcp://HOST:PORT or ws://HOST:PORT`,
      );
    }
    const host = bracketed.replace(/^\[|\]$/g, '');
    const fw = Forwarder.create();
    const connectors: Record<string, () => Promise<FwFace>> = {
      udp: () => UdpTransport.createFace({ fw }, { host, port, recvBufferSize: udpBufferBytes }),
      tcp: () => TcpTransport.createFace({ fw }, { host, port }),
      ws: () => WsTransport.createFace({ fw }, `ws://${bracketed}:${port}/`),
    };
    try {
      return new NdnClient(uri, fw, await connectors[scheme.toLowerCase()]());
    } catch (error) {
      fw.close();
      throw new Error(`Cannot connect to ${uri}: ${messageOf(error)}`, { cause: error });
    }
  }

  static onEthernet(port: EthernetPort): NdnClient {
    const fw = Forwarder.create();
    return new NdnClient("the port's Ethernet face", fw, addEthernetFace(fw, port));
  }

  /** Calls `listener` with each Nack, until the returned function is called. */
  onNack(listener: (nack: Nack) => void): () => void {
    this.nackListeners.add(listener);
    return () => this.nackListeners.delete(listener);
  }

  /** Tells the consumer that nothing here has the Data. */
  nack(interest: Interest): void {
    // NDNts forwards no Nacks, so this one goes straight to the face.
    const face = this.face as FwFace & { send(packet: FwPacket): void };
    face.send(FwPacket.create(new Nack(interest, NackReason.NoRoute)));
  }

  /** Undefined if no attempt is answered within its lifetime. Rejects on a Nack, or if cancelled. */
  async ask(interest: Interest, attempts = 1, cancel?: AbortSignal): Promise<Data | undefined> {
    const nacked = new AbortController();
    const { signal } = nacked;
    cancel?.addEventListener('abort', () => nacked.abort(), { once: true });
    const stopListening = this.onNack((nack) => {
      if (nack.interest.name.equals(interest.name)) {
        nacked.abort(new NackError(nack));
      }
    });
    try {
      return await consume(interest, { fw: this.fw, retx: attempts - 1, signal });
    } catch {
      nacked.signal.throwIfAborted();
      return undefined;
    } finally {
      stopListening();
    }
  }

  /** Resolves once the exchange forwards the prefix here, and keeps it so until `close`. */
  async register(name: Name): Promise<void> {
    await this.command('rib/register', name);
    this.registered.push(name);
  }

  async close(): Promise<void> {
    clearInterval(this.renewal);
    const names = this.registered.splice(0);
    await Promise.allSettled(names.map((name) => this.command('rib/unregister', name, 1)));
    this.fw.close();
  }

  private renew(): void {
    // The next renewal retries a failure, well within the lease.
    void Promise.allSettled(this.registered.map((name) => this.command('rib/register', name)));
  }

  private async command(
    verb: 'rib/register' | 'rib/unregister',
    name: Name,
    attempts = commandAttempts,
  ): Promise<void> {
    const parameters = verb === 'rib/register' ? { name, expirationPeriod: leaseMs } : { name };
    const options = { prefix: localhopPrefix, cOpts: { fw: this.fw, retx: attempts - 1 } };
    const { statusCode, statusText } = await invoke(verb, parameters, options).catch(() => ({
      statusCode: 0,
      statusText: `${this.uri} does not answer; check that it is one of the port's faces`,
    }));
    if (statusCode !== 200) {
      throw new Error(`Cannot register ${uriOf(name)}. ${statusText}`);
    }
  }
}
