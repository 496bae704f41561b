import { Client, status } from '@grpc/grpc-js';
import { getOrCreate } from '@fixp/util';
import { service } from '../wire/service.js';
import { channelSettings, type Endpoint } from './endpoint.js';

const heartbeatMs = 1000;
/** Counted in ticks and not in time, so that a stall of this process is not taken for a dead switch. */
const maxSilentTicks = 5;

type OnLost = (error: Error) => void;

/** The switch did not answer in time. */
export class SwitchTimeoutError extends Error {
  override readonly name = 'SwitchTimeoutError';
}

/**
 * One connection for all devices at an address. It notices a frozen or cut-off server by calling
 * Capabilities: gRPC's C++ server, and so BMv2, hangs up on a client that sends frequent pings.
 */
export class SharedChannel {
  private static readonly open = new Map<string, SharedChannel>();

  readonly client: Client;
  private readonly users = new Set<OnLost>();
  private readonly timer: NodeJS.Timeout;
  private heartbeat?: { cancel(): void };
  private silentTicks = 0;

  private constructor(
    private readonly endpoint: Endpoint,
    private readonly key: string,
  ) {
    const [credentials, options] = channelSettings(endpoint);
    this.client = new Client(endpoint.address, credentials, {
      ...options,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      // BMv2 answers a Read with one message, however large the table.
      'grpc.max_receive_message_length': -1,
      'grpc-node.flow_control_window': 1 << 20,
      'grpc.enable_retries': 0,
      'grpc.enable_channelz': 0,
    });
    this.timer = setInterval(() => this.tick(), heartbeatMs).unref();
  }

  static acquire(endpoint: Endpoint, onLost: OnLost): SharedChannel {
    const key = `${endpoint.address} ${endpoint.tls?.cert ?? ''}`;
    const channel = getOrCreate(SharedChannel.open, key, () => new SharedChannel(endpoint, key));
    channel.users.add(onLost);
    return channel;
  }

  release(onLost: OnLost): void {
    if (this.users.delete(onLost) && this.users.size === 0) {
      SharedChannel.open.delete(this.key);
      clearInterval(this.timer);
      this.heartbeat?.cancel();
      this.client.close();
    }
  }

  private tick(): void {
    if (++this.silentTicks > maxSilentTicks) {
      const seconds = (maxSilentTicks * heartbeatMs) / 1000;
      const error = new SwitchTimeoutError(
        `The switch at ${this.endpoint.address} has been silent for ${seconds} s`,
      );
      [...this.users].forEach((onLost) => onLost(error));
      return;
    }
    const { path, requestSerialize, responseDeserialize } = service.capabilities;
    this.heartbeat ??= this.client.makeUnaryRequest(
      path,
      requestSerialize,
      responseDeserialize,
      { deviceId: 0n },
      (error) => {
        this.heartbeat = undefined;
        if (error?.code !== status.UNAVAILABLE) {
          this.silentTicks = 0;
        }
      },
    );
  }
}
