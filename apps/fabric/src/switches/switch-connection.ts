import type { EventEmitter } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { type Candidate, type Endpoint, SwitchTimeoutError, takeControl } from '@fixp/p4/runtime';
import { schema } from '@fixp/pipeline';
import { messageOf } from '@fixp/util';
import { withTlsAdvice } from './endpoints.js';
import type { SwitchHost } from './switch-host.js';
import { SwitchSession } from './switch-session.js';

const firstRetryMs = 100;
const maxRetryMs = 1000;

export interface SwitchTarget extends Endpoint {
  name: string;
  deviceId: number;
  /** Absent for an outside switch. */
  host: SwitchHost | undefined;
}

export interface SwitchEvents {
  reachable: [session: SwitchSession];
  unreachable: [name: string, cause: string];
  /** It has left the exchange, or has a new address. */
  removed: [name: string];
  portsDeclared: [];
  missedDeadline: [cause: string];
  packetIn: [name: string, frame: Buffer, metadata: Record<string, number>];
}

/** Keeps a session with one switch open, until it is stopped. */
export class SwitchConnection {
  /** Set while the switch is reachable. */
  session: SwitchSession | undefined;
  problem = 'Connecting';
  /** Whether any attempt has ended yet, in success or failure. */
  attempted = false;
  writes = 0;
  private current: SwitchSession | undefined;
  private stopped = false;

  /** The switch counts as reachable once `prepare` has resolved for a new session. */
  constructor(
    readonly target: SwitchTarget,
    private readonly candidate: Candidate,
    private readonly events: EventEmitter<SwitchEvents>,
    private readonly prepare: (session: SwitchSession) => Promise<void>,
  ) {
    void this.keepConnected();
  }

  stop(): void {
    this.stopped = true;
    this.current?.fail('The switch is no longer part of the exchange');
  }

  private async keepConnected(): Promise<void> {
    let retryMs = firstRetryMs;
    while (!this.stopped) {
      try {
        const session = await this.connect();
        this.session = session;
        this.problem = '';
        this.attempted = true;
        this.events.emit('reachable', session);
        this.problem = await session.closed;
        retryMs = firstRetryMs;
      } catch (error) {
        this.problem = withTlsAdvice(this.target, messageOf(error));
        this.current?.fail(this.problem);
      }
      this.session = undefined;
      this.attempted = true;
      if (!this.stopped) {
        this.events.emit('unreachable', this.target.name, this.problem);
        await delay(retryMs, undefined, { ref: false });
        retryMs = Math.min(retryMs * 2, maxRetryMs);
      }
    }
  }

  private async connect(): Promise<SwitchSession> {
    const { name, address, tls, deviceId, host } = this.target;
    await host?.declare();
    const onPacketIn = (frame: Buffer, metadata: Record<string, number>): void =>
      void this.events.emit('packetIn', name, frame, metadata);
    const options = { address, tls, deviceId, schema, onPacketIn };
    const client = await takeControl(options, this.candidate).catch((error: unknown) => {
      this.noteTimeout(error);
      throw error;
    });
    void client.closed.then((reason) => this.noteTimeout(reason));
    const session = new SwitchSession(name, client, (updates) => (this.writes += updates));
    this.current = session;
    if (!this.stopped) {
      await this.prepare(session);
    }
    if (this.stopped || !session.open) {
      throw new Error(this.stopped ? 'Stopped' : await session.closed);
    }
    return session;
  }

  private noteTimeout(reason: unknown): void {
    if (reason instanceof SwitchTimeoutError) {
      this.events.emit('missedDeadline', reason.message);
    }
  }
}
