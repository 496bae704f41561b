import { Client } from '@grpc/grpc-js';
import { v1, type Sparse } from '@fixp/api';
import type { Connection } from './connection.js';
import { allPages } from './paging.js';
import { serviceClient, type ServiceClient } from './service-client.js';
import { channelCredentials, serverNameOptions } from './tls.js';

/** One connection to an exchange, for any of its services. */
export class FixpClient {
  readonly exchange: ServiceClient<v1.ExchangeServiceService>;
  readonly members: ServiceClient<v1.MemberServiceService>;
  readonly access: ServiceClient<v1.AccessServiceService>;
  private readonly channel: Client;

  constructor(readonly connection: Connection) {
    const { server } = connection;
    this.channel = new Client(server, channelCredentials(connection), {
      'grpc.max_receive_message_length': 64 * 2 ** 20,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 500,
      'grpc.enable_http_proxy': /^(127\.|\[::1\]|localhost:)/.test(server) ? 0 : 1,
      'grpc.use_local_subchannel_pool': 1,
      ...serverNameOptions(connection),
    });
    this.exchange = this.service(v1.ExchangeServiceService);
    this.members = this.service(v1.MemberServiceService);
    this.access = this.service(v1.AccessServiceService);
  }

  /** A unary method gives a promise, and a streaming one an iterable that calls when first read. */
  service<Definition extends object>(definition: Definition): ServiceClient<Definition> {
    return serviceClient(this.channel, this.connection, definition);
  }

  /** Waits for the exchange to accept connections. */
  async ready(timeoutMs = 60_000): Promise<void> {
    const deadline = Date.now() + timeoutMs;
    if (await new Promise((resolve) => this.channel.waitForReady(deadline, resolve))) {
      throw new Error(`Cannot reach the exchange at ${this.connection.server}`);
    }
  }

  /** Applies a file, and throws unless the switches have it by the end of the wait. */
  async apply(file: string, options: Sparse<v1.ApplyRequest> = {}): Promise<v1.Outcome> {
    const { outcome = v1.Outcome.create() } = await this.exchange.apply({ ...options, file });
    return requireSettled(outcome);
  }

  /** Throws unless the switches have the current revision by the end of the wait. */
  async settle(waitSeconds?: number): Promise<v1.SettleResponse> {
    return requireSettled(await this.exchange.settle({ waitSeconds }));
  }

  counters(filter: { switch?: string; member?: string } = {}): Promise<v1.SwitchCounters[]> {
    return allPages(
      (pageToken) => this.exchange.listCounters({ ...filter, pageToken }),
      (page) => page.switches,
    );
  }

  close(): void {
    this.channel.close();
  }
}

function requireSettled<Reply extends v1.SettleResponse>(reply: Reply): Reply {
  if (reply.problems.length > 0) {
    const heading = `Revision ${reply.revision} is stored, but the switches do not have all of it:`;
    throw new Error([heading, ...reply.problems].join('\n  '));
  }
  return reply;
}
