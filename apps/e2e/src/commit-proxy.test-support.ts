import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const commit = Buffer.from('COMMIT\0');

/** A proxy in front of PostgreSQL that can break a connection between a commit and its answer. */
export class CommitProxy {
  private readonly server = createServer({ noDelay: true }, (client) => this.accept(client));
  private readonly sockets = new Set();
  private armed;
  url;

  private constructor(private readonly target: URL) {}

  static async open(databaseUrl) {
    const proxy = new CommitProxy(new URL(databaseUrl));
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    proxy.url = Object.assign(new URL(databaseUrl), { port: proxy.server.address().port }).href;
    return proxy;
  }

  /** Resolves once PostgreSQL has confirmed the service's next commit, which it will not hear. */
  loseNextAnswer(service) {
    return new Promise((resolve) => (this.armed = { service, resolve }));
  }

  close() {
    this.server.close();
    this.sockets.forEach((socket) => socket.destroy());
  }

  private accept(client) {
    const server = connect({ host: this.target.hostname, port: this.target.port, noDelay: true });
    let service;
    client.on('data', (bytes) => {
      service ??= /application_name\0fixp (\w+)/.exec(bytes.toString('latin1'))?.[1];
      server.write(bytes);
    });
    server.on('data', (bytes) => {
      // CommandComplete has this tag only if the transaction was committed.
      if (this.armed && this.armed.service === service && bytes.includes(commit)) {
        this.armed.resolve();
        this.armed = undefined;
        client.destroy();
      } else {
        client.write(bytes);
      }
    });
    for (const [socket, other] of [
      [client, server],
      [server, client],
    ]) {
      this.sockets.add(socket);
      socket.on('error', () => undefined).on('close', () => other.end());
    }
  }
}
