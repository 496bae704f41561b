import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { seededRandom } from '@fixp/ndn/cofib';
import { parseName } from '@fixp/ndn/p4nf';
import { encodeData, encodeInterest, NackReason } from '@fixp/ndn/wire';
import type { Received, TestFace } from './test-face.js';

/** By face. Faces 0 to 2 are ports of one member, so that costs rank their routes as in NFD. */
export const edgeOfFace = ['a', 'b', 'b', 'a', 'b'];
export const producers = 3;
const stepsPerEpisode = 16;
/** Silence can only be waited out. This is also longer than either suppresses a repeated Interest. */
const quietMs = 300;
/** How long a difference must last. */
const patienceMs = 1500;
const longMs = 600_000;

type Asked = Pick<
  Received,
  'name' | 'canBePrefix' | 'mustBeFresh' | 'nonce' | 'hopLimit' | 'token'
>;

export type Action = { face: number } & (
  | { kind: 'register' | 'unregister'; name: string; cost: number }
  | ({ kind: 'interest' } & Asked)
  | ({ kind: 'nack'; reason: number } & Asked)
  | { kind: 'data'; name: string; isFresh: boolean; content: string }
);

export type Delivery = Received & { face: number };

/** One action, and what each forwarder sent because of it. */
export interface Step {
  action: Action;
  nfd: Delivery[];
  fixp: Delivery[];
}

/** Plays random actions under a prefix of their own to both, up to the first that they differ on. */
export async function playEpisode(
  seed: number,
  root: string,
  nfd: TestFace[],
  fixp: TestFace[],
): Promise<Step[]> {
  const random = seededRandom(seed);
  const steps: Step[] = [];
  while (steps.length < stepsPerEpisode && !differs(steps.at(-1))) {
    const action = chooseAction(root, steps, random);
    [...nfd, ...fixp].forEach((face) => face.clear());
    await Promise.all([nfd, fixp].map((faces) => perform(action, faces[action.face])));
    const step = (): Step => ({ action, nfd: deliveriesTo(nfd), fixp: deliveriesTo(fixp) });
    const deadline = performance.now() + patienceMs;
    do {
      await delay(quietMs);
    } while (differs(step()) && performance.now() < deadline);
    steps.push(step());
  }
  return steps;
}

/** NFD leaves the PIT token out of Nacks and of some Data. FIXP answers each token. */
export function differs(step: Step | undefined): boolean {
  if (!step) {
    return false;
  }
  const hasToken = ({ face }: Delivery): boolean =>
    step.nfd.some((other) => other.face === face && other.token);
  const spell = (one: Delivery): string =>
    JSON.stringify({ ...one, token: hasToken(one) ? one.token : undefined });
  const hasCopies = new Set(step.fixp.map((one) => JSON.stringify(one))).size < step.fixp.length;
  return (
    hasCopies || !isDeepStrictEqual(new Set(step.nfd.map(spell)), new Set(step.fixp.map(spell)))
  );
}

function deliveriesTo(faces: TestFace[]): Delivery[] {
  return faces
    .flatMap(({ packets }, face) => packets.map((packet) => ({ face, ...packet })))
    .sort((first, second) => JSON.stringify(first).localeCompare(JSON.stringify(second)));
}

function chooseAction(root: string, steps: Step[], random: () => number): Action {
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random() * items.length)];
  const producer = Math.floor(random() * producers);
  const name = root + pick(['/a', '/a/b', '/a/b', '/a/b/1', '/c']);
  const forwarded = steps.flatMap(({ nfd }) => nfd.filter(({ kind }) => kind === 'interest'));
  const roll = steps.length < 2 ? 0 : random();
  if (roll < 0.14) {
    const kind = roll < 0.08 ? 'register' : 'unregister';
    // No two faces have the same cost.
    const cost = 10 * pick([1, 2, 3]) + producer;
    return { kind, face: producer, name: root + pick(['', '/a', '/a/b']), cost };
  }
  if (roll < 0.65 || forwarded.length === 0) {
    const nonces = steps.flatMap(({ action }) =>
      action.kind === 'interest' ? [action.nonce] : [],
    );
    return {
      kind: 'interest',
      face: random() < 0.2 ? producer : pick([3, 4]),
      name,
      canBePrefix: random() < 0.25,
      mustBeFresh: random() < 0.25,
      nonce: random() < 0.15 && nonces.length > 0 ? pick(nonces) : steps.length,
      hopLimit: random() < 0.15 ? pick([0, 1, 2, 9]) : undefined,
      token: random() < 0.5 ? `t${steps.length}` : undefined,
    };
  }
  const asked = pick(forwarded.slice(-3));
  const face = random() < 0.1 ? producer : asked.face;
  if (roll < 0.76) {
    return {
      ...asked,
      kind: 'nack',
      face,
      reason: pick([NackReason.Congestion, NackReason.NoRoute]),
    };
  }
  const answer = random() < 0.15 ? name : asked.name + (asked.canBePrefix ? pick(['', '/b']) : '');
  return { kind: 'data', face, name: answer, isFresh: random() < 0.7, content: `d${steps.length}` };
}

async function perform(action: Action, face: TestFace): Promise<void> {
  const name = parseName(action.name);
  if (action.kind === 'interest') {
    face.send(encodeInterest({ ...action, name, lifetimeMs: longMs }), action.token);
  } else if (action.kind === 'nack') {
    face.send(encodeInterest({ ...action, name, lifetimeMs: longMs }), '', action.reason);
  } else if (action.kind === 'data') {
    const freshnessMs = action.isFresh ? longMs : 0;
    face.send(encodeData({ name, freshnessMs, content: Buffer.from(action.content) }));
  } else {
    await face.command(action.kind, action.name, action.cost);
  }
}

/** An episode as a reader would want it in a failure. */
export function describeEpisode(steps: Step[]): string {
  const spell = ({ face, kind, name, ...rest }: Action | Delivery): string =>
    [
      `${face}:${kind}`,
      name,
      ...Object.entries(rest).flatMap(([key, value]) =>
        value === undefined || value === false ? [] : value === true ? key : `${key}=${value}`,
      ),
    ].join(' ');
  const list = (deliveries: Delivery[]): string => deliveries.map(spell).join(', ') || 'nothing';
  return steps
    .map(
      (step) =>
        `${spell(step.action)} -> ${differs(step) ? `NFD ${list(step.nfd)}; FIXP ` : ''}${list(step.fixp)}`,
    )
    .join('\n');
}
