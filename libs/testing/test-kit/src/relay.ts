import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** A loopback TCP relay that can go silent, as a broken network does: no data, and no reset. */
export class Relay {
  private readonly server = createServer({ noDelay: true }, (socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private readonly clients = new Set<Socket>();
  private isCut = false;

  private constructor(private readonly targetPort: number) {}

  static async open(targetPort: number): Promise<Relay> {
    const relay = new Relay(targetPort);
    await once(relay.server.listen(0, '127.0.0.1'), 'listening');
    return relay;
  }

  get address(): string {
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** A URL of the target, changed to lead through the relay. */
  through(url: string): string {
    return url.replace(`127.0.0.1:${this.targetPort}`, this.address);
  }

  cut(): void {
    this.isCut = true;
    this.sockets.forEach((socket) => socket.pause());
  }

  /** Silences the connections that are open for good, as a failover can. New ones work. */
  strand(): void {
    this.sockets.forEach((socket) => socket.removeAllListeners('data').removeAllListeners('close'));
  }

  /** Closes the clients' side of each connection, and leaves the server's open and silent. */
  dropClients(): void {
    this.strand();
    this.clients.forEach((socket) => socket.destroy());
  }

  /** What was held up is delivered late, as TCP would retransmit it. */
  mend(): void {
    this.isCut = false;
    this.sockets.forEach((socket) => socket.resume());
  }

  close(): void {
    this.server.close();
    this.sockets.forEach((socket) => socket.destroy());
  }

  private accept(near: Socket): void {
    const far = connect({ host: '127.0.0.1', port: this.targetPort, noDelay: true });
    this.clients.add(near);
    this.carry(near, far);
    this.carry(far, near);
  }

  private carry(from: Socket, to: Socket): void {
    this.sockets.add(from);
    from.on('data', (bytes) => to.write(bytes));
    from.on('error', () => undefined);
    from.on('close', () => {
      this.sockets.delete(from);
      this.clients.delete(from);
      to.end();
    });
    if (this.isCut) {
      from.pause();
    }
  }
}
