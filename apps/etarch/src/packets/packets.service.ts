import { Injectable } from '@nestjs/common';
import {
  type ReplyTo,
  decodeRequest,
  exchangeTitle,
  MalformedError,
  type Request,
  type Response,
  responseFrame,
  splitFrame,
} from '@fixp/etarch/etcp';
import { Packets, type PuntedFrame } from '@fixp/plane-kit';
import { getOrCreate, TokenBucket } from '@fixp/util';
import { DirectoryService } from '../directory/directory.service.js';
import type { Origin } from '../directory/primitives.js';
import { Refusal, Repetition } from '../directory/refusal.js';
import { EtarchMetrics } from '../metrics.js';

/** Answers to malformed requests, for each port. The punt meter alone limits other failures. */
const errorsPerSecond = 10;
const errorBurst = 20;
/** Bounds the queue while PostgreSQL or the fabric is slow. */
const maxWaitingPerPort = 1000;

type Outcome = Refusal | { found: Response['found'] };

/** Reads the frames that members send to the DTSA, and answers each on its own port. */
@Injectable()
export class PacketsService {
  private readonly ports = new Map<string, { errors: TokenBucket; waiting: number }>();

  constructor(
    private readonly dtsa: DirectoryService,
    private readonly packets: Packets,
    private readonly metrics: EtarchMetrics,
  ) {}

  async receive({
    port: { name: port, member, memberUid = 0 },
    frame,
  }: PuntedFrame): Promise<void> {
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
      if (error instanceof MalformedError && error.replyTo && state.errors.take()) {
        this.answer(port, error.replyTo, new Refusal('malformed', error.message));
      }
      return;
    }
    const stopTimer = this.metrics.answerSeconds.startTimer();
    const outcome =
      state.waiting++ < maxWaitingPerPort
        ? await this.decide({ member, memberUid, port, mac: parts.source }, request)
        : new Refusal('unavailable', 'Too many requests of this port are waiting; try again');
    state.waiting--;
    this.answer(port, request, outcome);
    stopTimer();
    const result = outcome instanceof Refusal ? outcome.code : 'success';
    this.metrics.requests.inc({ primitive: request.operation.type, result });
  }

  private async decide(origin: Origin, { operation, explain }: Request): Promise<Outcome> {
    try {
      return { found: await this.dtsa.request(origin, operation) };
    } catch (error) {
      // Without a reason, a client could not tell this from a real failure, and would give up.
      if (error instanceof Repetition && !explain) {
        return { found: undefined };
      }
      return error instanceof Refusal
        ? error
        : new Refusal('unavailable', 'The exchange could not store the change; try again');
    }
  }

  /** Unless the request sets `explain`, these are byte for byte the original DTSA's answers. */
  private answer(port: string, { id, explain }: ReplyTo, outcome: Outcome): void {
    const response: Response =
      outcome instanceof Refusal
        ? { status: 'failure', id, ...(explain && { code: outcome.code, reason: outcome.message }) }
        : { status: 'success', id, sourceTitle: exchangeTitle, ...outcome };
    this.packets.send(port, responseFrame(response));
  }
}
