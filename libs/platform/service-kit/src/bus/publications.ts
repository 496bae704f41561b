import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Link } from './link.js';
import { Header, headerOf, payloadOf, splitParts } from './wire.js';

/** Publications whose last part never came are dropped once this many are open. */
const maxOpenPublications = 16;

export function publishWhole(link: Link, subject: string, payload: Uint8Array): void {
  if (payload.length <= link.partSize) {
    return link.send(subject, payload);
  }
  const id = randomUUID();
  const parts = splitParts(payload, link.partSize);
  parts.forEach((part, index) => {
    link.send(subject, part, { [Header.part]: `${id} ${index} ${parts.length}` });
  });
}

export function subscribeWhole(
  link: Link,
  subject: string,
  listener: (payload: Buffer) => void,
): () => void {
  const open = new LRUCache<string, Buffer[]>({ max: maxOpenPublications });
  return link.listen(subject, (message) => {
    const label = headerOf(message, Header.part);
    if (!label) {
      return listener(payloadOf(message));
    }
    const [id, index, count] = label.split(' ');
    const parts = open.get(id) ?? [];
    open.delete(id);
    if (parts.length !== Number(index)) {
      return;
    }
    if (parts.push(payloadOf(message)) === Number(count)) {
      return listener(Buffer.concat(parts));
    }
    open.set(id, parts);
  });
}
