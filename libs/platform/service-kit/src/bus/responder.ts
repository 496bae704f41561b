import { randomUUID } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import type { Msg } from '@nats-io/transport-node';
import { StatusError, unexpectedStatus } from '../status-error.js';
import { ItemSource } from './item-source.js';
import type { Link } from './link.js';
import {
  encodeError,
  flag,
  Header,
  headerOf,
  heldSubject,
  joinParts,
  lastTokenOf,
  noBytes,
  payloadOf,
  splitParts,
  Step,
  type Fields,
} from './wire.js';

export type Handler =
  | { unary(request: Buffer): Uint8Array | Promise<Uint8Array> }
  | { stream(request: Buffer, signal: AbortSignal): AsyncIterable<Uint8Array> };

interface Conversation {
  id: string;
  request: Buffer[];
  reply: Uint8Array[];
  stream?: { source: ItemSource; abort: AbortController };
  /** Sweeps since the client was last heard. Counting, unlike a clock, forgives our own stalls. */
  silence: number;
}

const sweepIntervalMs = 5000;
const maxSilentSweeps = 6;

/** The server's side of one subject. */
export class Responder {
  private readonly id = randomUUID();
  private readonly conversations = new Map<string, Conversation>();
  /** The requests that are being worked on. */
  private readonly held = new Set<string>();
  private readonly unsubscribe: (() => void)[];
  private readonly sweeper = setInterval(() => this.sweep(), sweepIntervalMs).unref();
  private count = 0;

  constructor(
    private readonly link: Link,
    private readonly subject: string,
    private readonly queue: string | undefined,
    private readonly handler: Handler,
  ) {
    this.unsubscribe = [
      link.listen(`${subject}._.${this.id}.*`, (message) => this.goOn(message)),
      link.listen(heldSubject(subject, '*'), (message) => this.sayIfHeld(message)),
      link.listen(subject, (message) => this.begin(message), queue),
    ];
  }

  close(): void {
    clearInterval(this.sweeper);
    this.unsubscribe.forEach((unsubscribe) => unsubscribe());
    this.conversations.forEach((conversation) => this.forget(conversation));
  }

  private begin(message: Msg): void {
    const conversation = { id: `${this.id}.${this.count++}`, request: [], reply: [], silence: 0 };
    if (message.reply) {
      void this.handle(message, conversation, Step.push);
    }
  }

  /** One of a queue group cannot speak for the others. A leader can: its predecessor is fenced. */
  private sayIfHeld(message: Msg): void {
    if (this.held.has(lastTokenOf(message.subject))) {
      this.respond(message, noBytes);
    } else if (!this.queue) {
      this.respond(message, encodeError(brokenOff()), { [Header.error]: '1' });
    }
  }

  private goOn(message: Msg): void {
    const conversation = this.conversations.get(message.subject.slice(this.subject.length + 3));
    const step = headerOf(message, Header.step);
    if (conversation) {
      conversation.silence = 0;
      void this.handle(message, conversation, step);
    } else if (step === Step.ping) {
      // The last reply may be on its way. If not, the client's next step fails.
      this.respond(message, noBytes);
    } else {
      this.respond(message, encodeError(brokenOff()), { [Header.error]: '1' });
    }
  }

  private async handle(message: Msg, conversation: Conversation, step?: string): Promise<void> {
    const requestId = lastTokenOf(message.reply ?? '');
    this.held.add(requestId);
    try {
      if (step === Step.push) {
        await this.takePart(message, conversation);
      } else if (step === Step.pull) {
        this.sendPart(message, conversation);
      } else if (step === Step.next && conversation.stream) {
        const { payload, end } = await conversation.stream.source.take();
        if (end) {
          this.forget(conversation);
        }
        this.reply(message, conversation, payload, { [Header.end]: flag(end) });
      } else if (step === Step.cancel) {
        this.forget(conversation);
      } else {
        this.respond(message, noBytes);
      }
    } catch (error) {
      this.forget(conversation);
      this.reply(message, conversation, encodeError(this.explain(error)), { [Header.error]: '1' });
    } finally {
      this.held.delete(requestId);
    }
  }

  private async takePart(message: Msg, conversation: Conversation): Promise<void> {
    conversation.request.push(payloadOf(message));
    if (headerOf(message, Header.more)) {
      return this.reply(message, conversation, noBytes);
    }
    const request = joinParts(conversation.request.splice(0));
    if ('unary' in this.handler) {
      return this.reply(message, conversation, await this.handler.unary(request));
    }
    const abort = new AbortController();
    const source = new ItemSource(this.handler.stream(request, abort.signal), abort.signal);
    conversation.stream = { source, abort };
    this.reply(message, conversation, noBytes);
  }

  private reply(
    message: Msg,
    conversation: Conversation,
    whole: Uint8Array,
    fields?: Fields,
  ): void {
    conversation.reply = splitParts(whole, this.link.partSize);
    this.sendPart(message, conversation, fields);
  }

  private sendPart(message: Msg, conversation: Conversation, fields?: Fields): void {
    const part = conversation.reply.shift() ?? noBytes;
    const more = conversation.reply.length > 0;
    const goesOn = more || conversation.request.length > 0 || conversation.stream !== undefined;
    if (goesOn) {
      this.conversations.set(conversation.id, conversation);
    } else {
      this.conversations.delete(conversation.id);
    }
    this.respond(message, part, {
      ...fields,
      [Header.more]: flag(more),
      [Header.conversation]: goesOn ? conversation.id : undefined,
    });
  }

  /** Only to inboxes, or a caller could have us publish where it may not. */
  private respond({ reply }: Msg, payload: Uint8Array, fields?: Fields): void {
    if (reply?.startsWith('_INBOX.')) {
      this.link.send(reply, payload, fields);
    }
  }

  private explain(error: unknown): StatusError {
    if (error instanceof StatusError) {
      return error;
    }
    this.link.log.error({ subject: this.subject, error }, 'A call failed');
    return unexpectedStatus(error, this.subject.split('.')[1]);
  }

  private forget(conversation: Conversation): void {
    this.conversations.delete(conversation.id);
    conversation.stream?.abort.abort(brokenOff());
    conversation.stream = undefined;
  }

  private sweep(): void {
    for (const conversation of this.conversations.values()) {
      if (++conversation.silence > maxSilentSweeps) {
        this.forget(conversation);
      }
    }
  }
}

function brokenOff(): StatusError {
  return new StatusError(status.UNAVAILABLE, 'The call was broken off; make it again');
}
