import {
  type Asker,
  decodeRequest,
  exchangeTitle,
  MalformedError,
  type Operation,
  type Request,
  type Response,
  responseFrame,
  splitFrame,
} from '@fixp/etarch/etcp';
import type { PuntedFrame } from '@fixp/plane-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';
import type { Dtsa } from '../dtsa.js';
import type { EtarchMetrics } from '../metrics.js';
import { Refusal } from './refusal.js';
import type { Origin } from './rules.js';

/** Answers to malformed requests, for each port. The punt meter alone limits other failures. */
const errorsPerSecond = 10;
const errorBurst = 20;
/** Bounds the queue while PostgreSQL or the fabric is slow. */
const maxWaitingPerPort = 1000;

type Outcome = Refusal | { found: Response['found'] };

/** Reads the frames that members send to the DTSA, and answers each on the port that it came by. */
export class RequestDesk {
  private readonly ports = new Map<string, { errors: TokenBucket; waiting: number }>();

  constructor(
    /** Requests that come while the plane is starting wait for it. */
    private readonly dtsa: Promise<Dtsa>,
    private readonly send: (port: string, frame: Buffer) => void,
    private readonly metrics: EtarchMetrics,
  ) {}

  async receive({ port: { name: port, member }, frame }: PuntedFrame): Promise<void> {
    const parts = splitFrame(frame);
    if (!parts || member === undefined) {
      return;
    }
    const state = getOrCreate(this.ports, port, () => ({
      errors: new TokenBucket(errorsPerSecond, errorBurst),
      waiting: 0,
    }));
    let request: Request;
    try {
      request = decodeRequest(parts.payload);
    } catch (error) {
      this.metrics.malformed.inc({ port });
      if (error instanceof MalformedError && error.asker && state.errors.take()) {
        this.answer(port, error.asker, new Refusal('malformed', error.message));
      }
      return;
    }
    const stopTimer = this.metrics.answerSeconds.startTimer();
    const outcome =
      state.waiting++ < maxWaitingPerPort
        ? await this.decide({ member, port, mac: parts.source }, request.operation)
        : new Refusal('unavailable', 'Too many requests of this port are waiting; try again');
    state.waiting--;
    this.answer(port, request, outcome);
    stopTimer();
    const result = outcome instanceof Refusal ? outcome.code : 'success';
    this.metrics.requests.inc({ primitive: request.operation.type, result });
  }

  private async decide(origin: Origin, operation: Operation): Promise<Outcome> {
    try {
      return { found: await (await this.dtsa).request(origin, operation) };
    } catch (error) {
      return error instanceof Refusal
        ? error
        : new Refusal('unavailable', 'The exchange could not store the change; try again');
    }
  }

  /** Unless the asker wants a reason, these are byte for byte the original DTSA's answers. */
  private answer(port: string, { id, explain }: Asker, outcome: Outcome): void {
    const response: Response =
      outcome instanceof Refusal
        ? { status: 'failure', id, ...(explain && { code: outcome.code, reason: outcome.message }) }
        : { status: 'success', id, sourceTitle: exchangeTitle, ...outcome };
    this.send(port, responseFrame(response));
  }
}
