// The owner announces `<owner id> <version>` on the topic's subject. A follower that holds another
// version fetches the value from that owner, at `<subject>.fetch.<owner id>`. A message to
// `<subject>.fetch.all` asks every owner to announce at once.
import { randomUUID } from 'node:crypto';
import { messageOf } from '@fixp/util';
import { callOnce } from './caller.js';
import type { Link } from './link.js';
import { Responder } from './responder.js';
import { noBytes, packItems, payloadOf, unpackItems } from './wire.js';

const announceIntervalMs = 500;
const fetchTimeoutMs = 15_000;

export class ValueOwner {
  private readonly id = randomUUID();
  private readonly timer = setInterval(() => this.announce(), announceIntervalMs).unref();
  private readonly responder: Responder;
  private readonly unsubscribe: () => void;
  private announcement: Buffer | undefined;
  private packed: Uint8Array = noBytes;

  constructor(
    private readonly link: Link,
    private readonly subject: string,
  ) {
    const handler = { unary: () => this.packed };
    this.responder = new Responder(link, `${subject}.fetch.${this.id}`, undefined, handler);
    this.unsubscribe = link.listen(`${subject}.fetch.all`, () => this.announce());
  }

  set(value: Uint8Array, version: string): void {
    this.packed = packItems([Buffer.from(version), value]);
    this.announcement = Buffer.from(`${this.id} ${version}`);
    this.announce();
  }

  close(): void {
    clearInterval(this.timer);
    this.responder.close();
    this.unsubscribe();
  }

  private announce(): void {
    if (this.announcement) {
      this.link.send(this.subject, this.announcement);
    }
  }
}

export function followValue(
  link: Link,
  subject: string,
  listener: (value: Buffer) => void,
): () => void {
  /** The latest version of each owner being asked. One that hangs does not hold up another. */
  const fetching = new Map<string, string>();
  let held: string | undefined;
  let following = true;

  function hear(owner: string, version: string): void {
    if (fetching.has(owner)) {
      fetching.set(owner, version);
    } else if (version !== held) {
      fetching.set(owner, version);
      fetchFrom(owner, version).catch((error: unknown) => {
        link.log.error({ subject, error }, 'Cannot take in a shared value');
      });
    }
  }

  async function fetchFrom(owner: string, announced: string): Promise<void> {
    const packed = await callOnce(link, `${subject}.fetch.${owner}`, noBytes, fetchTimeoutMs).catch(
      (error: unknown) => link.log.debug({ subject, cause: messageOf(error) }, 'A fetch failed'),
    );
    const latest = fetching.get(owner) ?? announced;
    fetching.delete(owner);
    if (!packed || !following) {
      return;
    }
    const [version, value] = unpackItems(packed);
    if (version.toString() !== held) {
      held = version.toString();
      listener(value);
    }
    if (latest !== announced) {
      hear(owner, latest);
    }
  }

  const unsubscribe = link.listen(subject, (message) => {
    const text = payloadOf(message).toString();
    const owner = text.split(' ', 1)[0];
    hear(owner, text.slice(owner.length + 1));
  });
  link.send(`${subject}.fetch.all`, noBytes);
  return () => {
    following = false;
    unsubscribe();
  };
}
