import { randomUUID } from 'node:crypto';
import { Mutex } from 'async-mutex';
import type { busV1 } from '@fixp/api';
import { type EdgeConfig, type FaceSet, packGroups } from '@fixp/ndn/bus';
import type { Name } from '@fixp/ndn/p4nf';

/** Small batches of a snapshot are sent together, up to about this many prefixes. */
const prefixesPerUpdate = 5000;

type Update = Partial<Pick<busV1.NdnUpdate, 'config' | 'groups' | 'endsSnapshot'>>;

/** A numbered sequence of updates to one NPC. After any failure a new session is needed. */
export class NpcSession {
  readonly id = randomUUID();
  /** The NPC has taken the first update. */
  begun = false;
  failure: Error | undefined;
  /** The parts of its config that the NPC could not apply. */
  problems: string[] = [];
  private snapshotTaken = false;
  private sequence = 0n;
  private unanswered = 0;
  private readonly mutex = new Mutex();

  constructor(
    private readonly epoch: bigint,
    private readonly request: (update: busV1.NdnUpdate) => Promise<busV1.NdnUpdateReply>,
    private readonly onProgress: () => void,
  ) {}

  /** The NPC has its snapshot. */
  get synchronised(): boolean {
    return this.snapshotTaken && !this.failure;
  }

  get idle(): boolean {
    return this.unanswered === 0;
  }

  async open(config: EdgeConfig, snapshot: Iterable<[Name, FaceSet][]>): Promise<void> {
    await this.send({ config });
    let prefixes: [Name, FaceSet][] = [];
    for (const batch of this.failure ? [] : snapshot) {
      prefixes = prefixes.concat(batch);
      if (prefixes.length >= prefixesPerUpdate) {
        await this.send({ groups: packGroups(prefixes.splice(0)) });
        if (this.failure) {
          return;
        }
      }
    }
    await this.send({ groups: packGroups(prefixes), endsSnapshot: true });
  }

  /** Resolves once the NPC has the update, or the session has ended. */
  send({ config, groups = [], endsSnapshot = false }: Update): Promise<void> {
    const sequence = this.sequence++;
    this.unanswered += 1;
    return this.mutex.runExclusive(async () => {
      try {
        if (!this.failure) {
          const { epoch, id: session } = this;
          const update = { epoch, session, sequence, config, groups, endsSnapshot };
          this.problems = (await this.request(update)).problems;
          this.begun = true;
          this.snapshotTaken ||= endsSnapshot;
        }
      } catch (error) {
        this.failure = error as Error;
      }
      this.unanswered -= 1;
      this.onProgress();
    });
  }
}
