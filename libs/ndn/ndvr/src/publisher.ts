import type { Name } from '@fixp/ndn/p4nf';
import { getOrCreate } from '@fixp/util';
import type { Cancel } from './clock.js';
import type { Edition } from './edition.js';
import { signData } from './security/signed-data.js';
import type { Surroundings } from './surroundings.js';
import { within } from './timers.js';
import { keysOf, readDvInfoName } from './wire/names.js';

const freshnessMs = 1000;
/** Editions in several parts are kept, so that a neighbour can finish one that has been replaced. */
const keptEditions = 4;

/** Answers Interests for the router's table and its certificate. */
export class Publisher {
  /** The faces that wait for the table, by the name that they asked for. */
  private readonly waiting = new Map<Name, Set<string>>();
  private cancelAnswer: Cancel | undefined;
  private kept: Edition[] = [];

  constructor(
    private readonly world: Surroundings,
    private readonly current: () => Edition,
    private readonly onRead: (face: string, edition: Edition, parts: number) => void,
  ) {}

  answer(face: string, name: Name): void {
    const { world } = this;
    const certificate = world.key()?.certificate;
    const asked = readDvInfoName(name, world.name);
    if (name.startsWith(keysOf(world.name)) && certificate?.name.startsWith(name)) {
      world.send(face, certificate.packet, 'data');
    } else if (asked?.part === 0 && asked.version === 0) {
      this.send([face], name, Buffer.alloc(0));
    } else if (asked?.part === 0) {
      getOrCreate(this.waiting, name, () => new Set<string>()).add(face);
      this.cancelAnswer ??= world.clock.after(within(world.timers.answerMs, world.random), () =>
        this.answerWaiting(),
      );
    } else if (asked) {
      const edition = this.kept.find(({ summary }) => summary.version === asked.version);
      const content = edition?.parts.at(asked.part);
      if (edition && content && this.send([face], name, content)) {
        this.onRead(face, edition, asked.part + 1);
      }
    }
  }

  stop(): void {
    this.cancelAnswer?.();
  }

  /** Whichever version was asked for, the answer is the newest table. */
  private answerWaiting(): void {
    const edition = this.current();
    if (edition.parts.length > 1 && !this.kept.includes(edition)) {
      this.kept = [...this.kept, edition].slice(-keptEditions);
    }
    for (const [name, faces] of this.waiting) {
      if (this.send(faces, name, edition.parts[0])) {
        faces.forEach((face) => this.onRead(face, edition, 1));
      }
    }
    this.waiting.clear();
    this.cancelAnswer = undefined;
  }

  private send(faces: Iterable<string>, name: Name, content: Buffer): boolean {
    const key = this.world.key();
    if (key) {
      const packet = signData({ name, content, freshnessMs }, key);
      for (const face of faces) {
        this.world.send(face, packet, 'data');
      }
    }
    return key !== undefined;
  }
}
