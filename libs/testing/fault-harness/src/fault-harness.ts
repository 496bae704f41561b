import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { status } from '@grpc/grpc-js';
import { CallError, FixpClient } from '@fixp/client';
import { type ExchangeOptions, startExchange, type TestExchange } from '@fixp/exchange-harness';
import { type ManagedProcess, ProcessGroup } from '@fixp/servers';
import { Launcher } from '@fixp/supervisor';
import { Relay, temporaryFolder } from '@fixp/test-kit';
import { messageOf, waitFor } from '@fixp/util';
import { faultExchange, farSwitch, freePort } from './fault-exchange.js';

const timeLimitMs = 120_000;
const retryable = [status.UNAVAILABLE, status.DEADLINE_EXCEEDED];

/** An exchange of every architecture, with a second switch process that the fabric can lose. */
export class FaultHarness {
  /** Failures of `callUntilDone` whose status does not tell a client to try again. */
  readonly finalErrors: string[] = [];
  /** How many attempts of `callUntilDone` have failed. */
  retries = 0;
  private readonly clients: FixpClient[];

  private constructor(
    readonly exchange: TestExchange,
    /** Between the fabric and the second switch process. */
    readonly relay: Relay,
    private readonly far: { group: ProcessGroup; address: string },
  ) {
    const { connection } = exchange;
    this.clients = connection.servers.map((server) => new FixpClient({ ...connection, server }));
  }

  /** `fileWith` is given the address of the second switch process. */
  static async start(
    options: ExchangeOptions = {},
    fileWith: (server: string) => Promise<object> | object = faultExchange,
  ): Promise<FaultHarness> {
    const env = { ...options.env, FIXP_ATTACH_SECRET: randomUUID() };
    const port = await freePort();
    const address = `127.0.0.1:${port}`;
    const relay = await Relay.open(port);
    const group = await ProcessGroup.open(temporaryFolder(), () => undefined);
    try {
      await new Launcher(group, { ...process.env, ...env }).start('switch', 'switch.far', {
        FIXP_SWITCH_ADDRESS: address,
        FIXP_ATTACH_SECRET: env.FIXP_ATTACH_SECRET,
      });
      const file = await fileWith(relay.address);
      const exchange = await startExchange(file, { settleSeconds: 180, ...options, env });
      return new FaultHarness(exchange, relay, { group, address });
    } catch (error) {
      relay.close();
      await group.stop();
      throw error;
    }
  }

  get processes(): ManagedProcess[] {
    return [...this.exchange.supervisor.processes, ...this.far.group.all];
  }

  replicasOf(service: string): ManagedProcess[] {
    return this.processes.filter(({ spec }) => spec.service === service);
  }

  /** Each switch's own P4Runtime address, which no relay is in front of. */
  get devices(): { name: string; deviceId: number; address: string }[] {
    return this.exchange.model.switches.map(({ name, deviceId }) => ({
      name,
      deviceId,
      address: name === farSwitch ? this.far.address : this.exchange.connection.switch,
    }));
  }

  /** Makes a call on one replica of the exchange after another, until it succeeds. */
  async callUntilDone<Reply>(
    what: string,
    call: (client: FixpClient) => Promise<Reply>,
  ): Promise<Reply> {
    let cause = '';
    const attempt = (): Promise<{ reply: Reply } | undefined> => {
      this.clients.push(...this.clients.splice(0, 1));
      return call(this.clients[0]).then(
        (reply) => ({ reply }),
        (error: unknown) => {
          cause = messageOf(error);
          this.retries++;
          if (error instanceof CallError && !retryable.includes(error.code)) {
            this.finalErrors.push(`${what}: ${status[error.code]}, ${cause}`);
          }
          return undefined;
        },
      );
    };
    const outcome = await waitFor(what, attempt, { timeoutMs: timeLimitMs, intervalMs: 200 }).catch(
      (error: unknown) => Promise.reject(new Error(`${messageOf(error)}: ${cause}`)),
    );
    return outcome.reply;
  }

  /** Resolves once the switches have every desired entry. */
  async settle(): Promise<void> {
    await this.callUntilDone('the switches to settle', (client) => client.settle(10));
  }

  /** The same, and every process is up. */
  async recover(): Promise<void> {
    // A leader that has been replaced may yet exit, which `ready` would take for a failure.
    for (const { name, spec } of this.processes) {
      const isReady = (): Promise<boolean> => spec.isReady().catch(() => false);
      await waitFor(`${name} to be up`, isReady, { timeoutMs: timeLimitMs, intervalMs: 100 });
    }
    await this.settle();
  }

  async stop(): Promise<void> {
    this.clients.forEach((client) => client.close());
    await Promise.all([this.exchange.stop(), this.far.group.stop()]);
    this.relay.close();
    await rm(this.far.group.folder, { recursive: true, force: true });
  }
}
