import type { INestApplicationContext } from '@nestjs/common';
import { v1, type busV1, type Sparse } from '@fixp/api';
import { FixpClient } from '@fixp/client';
import { manifests as realManifests } from '@fixp/manifests';
import { Bus, ExchangeFeed, settleCall, startService } from '@fixp/service-kit';
import { freeAddress, startServers, type TestServers } from '@fixp/test-kit';
import { exchangeService } from './exchange.module.js';
import { toyManifest } from './toy-plane.test-support.js';

export const manifests = [...realManifests, toyManifest];
export const adminToken = 'the-admin-token-of-this-test';

export const exchangeFile = `name: test
switches: { s1: {}, s2: {} }
links: [[s1/31, s2/31]]
members:
  north:
    asn: 64500
    ports:
      s1/1:
        interface: eth1
        mac: 02:00:00:00:00:01
        ip: { addresses: [192.0.2.1, 2001:db8::1] }
        toy: { allow: [n] }
  south:
    peering: { toy: { except: [hidden] } }
    ports:
      s2/1: { interface: eth2, mac: 02:00:00:00:00:02, toy: {} }
  hidden:
    listed: false
    ports:
      s2/2: { interface: eth3, mac: 02:00:00:00:00:03, toy: {} }
`;

export interface Replica {
  server: string;
  http: string;
  /** For a test that calls one of its providers. */
  application?: INestApplicationContext;
  stop(): Promise<void>;
}

/** The exchange service on real NATS and PostgreSQL. The test plays the fabric and the planes. */
export class ServiceHarness {
  readonly feed: ExchangeFeed;
  /** What each service answers when it is asked to settle. */
  readonly problems = new Map<string, string[]>();
  private readonly settling = new Map<string, () => void>();
  private readonly replicas: Replica[] = [];
  private readonly clients: FixpClient[] = [];

  private constructor(
    readonly servers: TestServers,
    readonly bus: Bus,
  ) {
    this.feed = new ExchangeFeed(bus);
    ['fabric', ...manifests.map(({ name }) => name)].forEach((name) => this.run(name));
  }

  static async start(environment: NodeJS.ProcessEnv = {}): Promise<ServiceHarness> {
    const servers = await startServers();
    const bus = await Bus.connect({ name: 'test', environment: servers.environment });
    const harness = new ServiceHarness(servers, bus);
    await harness.addReplica(environment);
    return harness;
  }

  get first(): Replica {
    return this.replicas[0];
  }

  async addReplica(settings: NodeJS.ProcessEnv = {}): Promise<Replica> {
    const [server, http] = [await freeAddress(), await freeAddress()];
    const environment = {
      ...this.servers.environment,
      FIXP_GRPC_ADDRESS: server,
      FIXP_CONSOLE_ADDRESS: http,
      FIXP_ADMIN_TOKEN: adminToken,
      FIXP_RATE_LIMIT: '100000',
      ...settings,
    };
    const service = startService(exchangeService(manifests, environment), environment);
    const replica: Replica = { server, http, stop: () => service.stop() };
    this.replicas.push(replica);
    replica.application = await service.application;
    return replica;
  }

  client(token: string | undefined, { server } = this.first): FixpClient {
    const client = new FixpClient({ server, token });
    this.clients.push(client);
    return client;
  }

  /** A client with a new token. */
  async as(name: string, request: Sparse<v1.CreateTokenRequest>): Promise<FixpClient> {
    const { secret } = await this.client(adminToken).access.createToken({ name, ...request });
    return this.client(secret);
  }

  asMember(name: string, member: string): Promise<FixpClient> {
    return this.as(name, { role: v1.Role.ROLE_MEMBER, member });
  }

  run(service: string): void {
    const answer = (): busV1.SettleReply => ({ problems: this.problems.get(service) ?? [] });
    this.settling.set(service, this.bus.serve(settleCall(service), answer));
  }

  async halt(service: string): Promise<void> {
    this.settling.get(service)?.();
    await this.bus.flush();
  }

  async stop(): Promise<void> {
    this.clients.forEach((client) => client.close());
    await Promise.all(this.replicas.map((replica) => replica.stop()));
    await this.bus.close();
    await this.servers.stop();
  }
}
