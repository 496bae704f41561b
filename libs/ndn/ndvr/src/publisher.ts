import type { Name } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import type { Cancel } from './clock.js';
import type { TableSnapshot } from './table-snapshot.js';
import { signData } from './security/signed-data.js';
import type { RouterContext } from './router-context.js';
import { within } from './timers.js';
import { keysOf, readDvInfoName } from './wire/names.js';

const freshnessMs = 1000;
/** Snapshots in several parts are kept, so that a neighbour can finish one that has been replaced. */
const maxKeptSnapshots = 4;

/** Answers Interests for the router's table and its certificate. */
export class Publisher {
  /** The faces that wait for the table, by the name that they asked for. */
  private readonly waiting = new Map<Name, Set<string>>();
  private cancelAnswer: Cancel | undefined;
  private kept: TableSnapshot[] = [];

  constructor(
    private readonly context: RouterContext,
    private readonly current: () => TableSnapshot,
    private readonly onRead: (face: string, snapshot: TableSnapshot, parts: number) => void,
  ) {}

  answer(face: string, name: Name): void {
    const { context } = this;
    const certificate = context.key()?.certificate;
    const asked = readDvInfoName(name, context.name);
    if (name.startsWith(keysOf(context.name)) && certificate?.name.startsWith(name)) {
      context.send(face, certificate.packet, 'data');
    } else if (asked?.part === 0 && asked.version === 0) {
      this.send([face], name, Buffer.alloc(0));
    } else if (asked?.part === 0) {
      getOrCreate(this.waiting, name, () => new Set<string>()).add(face);
      this.cancelAnswer ??= context.clock.after(
        within(context.timers.answerMs, context.random),
        () => this.answerWaiting(),
      );
    } else if (asked) {
      const snapshot = this.kept.find(({ summary }) => summary.version === asked.version);
      const content = snapshot?.parts.at(asked.part);
      if (snapshot && content && this.send([face], name, content)) {
        this.onRead(face, snapshot, asked.part + 1);
      }
    }
  }

  stop(): void {
    this.cancelAnswer?.();
  }

  /** Whichever version was asked for, the answer is the newest table. */
  private answerWaiting(): void {
    const snapshot = this.current();
    if (snapshot.parts.length > 1 && !this.kept.includes(snapshot)) {
      this.kept = [...this.kept, snapshot].slice(-maxKeptSnapshots);
    }
    for (const [name, faces] of this.waiting) {
      if (this.send(faces, name, snapshot.parts[0])) {
        faces.forEach((face) => this.onRead(face, snapshot, 1));
      }
    }
    this.waiting.clear();
    this.cancelAnswer = undefined;
  }

  private send(faces: Iterable<string>, name: Name, content: Buffer): boolean {
    const key = this.context.key();
    if (key) {
      const packet = signData({ name, content, freshnessMs }, key);
      for (const face of faces) {
        this.context.send(face, packet, 'data');
      }
    }
    return key !== undefined;
  }
}
