import { randomBytes } from 'node:crypto';
import {
  dataFrame,
  decodeResponse,
  dtsAddress,
  type EtarchFrame,
  MalformedError,
  requestFrame,
  type Response,
  splitFrame,
  workspaceHash,
} from './frames.js';
import type { Operation, RefusalCode } from './messages.js';

/** A member's end of a port. */
export interface Link {
  send(frame: Buffer): void;
  listen(listener: (frame: Buffer) => void): () => void;
}

const resendMs = 2000;

/** A host behind an ETArch port: it makes requests of the DTSA, and sends and receives data. */
export class EtarchHost {
  /** Answers are broadcast, so a random start keeps hosts that share a port apart. */
  private nextId = BigInt(randomBytes(6).readUIntBE(0, 6));
  private readonly waiting = new Map<bigint | undefined, (response: Response) => void>();
  readonly stop: () => void;

  constructor(
    private readonly link: Link,
    readonly mac: string,
    private readonly timeoutMs = 20_000,
  ) {
    this.stop = link.listen((frame) => this.receive(frame));
  }

  /**
   * Resolves with the first answer, success or not. The request is sent again every two seconds, so
   * if an answer is lost the next may say that the work is already done.
   */
  request(operation: Operation): Promise<Response> {
    const id = this.nextId++;
    const frame = requestFrame(this.mac, { id, explain: true, operation });
    return new Promise((resolve, reject) => {
      const resending = setInterval(() => this.link.send(frame), resendMs);
      const finish = (): void => {
        clearInterval(resending);
        clearTimeout(timer);
        this.waiting.delete(id);
      };
      const timer = setTimeout(() => {
        finish();
        const advice = 'check that the port is enabled for etarch, and that the MAC is its own';
        reject(new Error(`The DTSA did not answer within ${this.timeoutMs / 1000} s; ${advice}`));
      }, this.timeoutMs);
      this.waiting.set(id, (response) => {
        finish();
        resolve(response);
      });
      this.link.send(frame);
    });
  }

  /** Throws on a refusal, unless its code is one of `expected`. That code is then returned. */
  async execute(operation: Operation, ...expected: RefusalCode[]): Promise<'done' | RefusalCode> {
    const { status, code, reason } = await this.request(operation);
    const outcome = status === 'success' ? 'done' : expected.find((known) => known === code);
    if (!outcome) {
      throw new Error(reason ?? `The DTSA refused to ${operation.type}`);
    }
    return outcome;
  }

  send(workspace: string, payload: Uint8Array): void {
    this.link.send(dataFrame(workspace, this.mac, payload));
  }

  /** A payload includes any padding that Ethernet has added. */
  listen(workspace: string, listener: (data: EtarchFrame) => void): () => void {
    const hash = workspaceHash(workspace);
    return this.link.listen((frame) => {
      const data = splitFrame(frame);
      if (data?.destination === hash) {
        listener(data);
      }
    });
  }

  private receive(frame: Buffer): void {
    const answer = splitFrame(frame);
    try {
      if (answer?.source === dtsAddress) {
        const response = decodeResponse(answer.payload);
        this.waiting.get(response.id)?.(response);
      }
    } catch (error) {
      if (!(error instanceof MalformedError)) {
        throw error;
      }
    }
  }
}
