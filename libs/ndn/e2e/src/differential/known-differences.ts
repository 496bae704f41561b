import { NackReason } from '@fixp/ndn/wire';
import { type Action, type Delivery, edgeOfFace, type Step } from './episode.js';

type Asking = Extract<Action, { kind: 'interest' }>;
type Rule = (last: Step, earlier: Step[]) => boolean;

/** The rows of "Differences from NFD" in docs/architectures/ndn-npc.md, and when each applies. */
const rules: Record<string, Rule> = {
  failover: ({ action, fixp }) =>
    action.kind === 'nack' && fixp.some(({ kind }) => kind === 'interest'),

  'own route': ({ action, nfd }, earlier) =>
    action.kind === 'interest' &&
    routesOf(action.name, earlier).join() === `${action.face}` &&
    nfd.every(({ reason }) => reason === NackReason.NoRoute),

  'pending Interests': ({ action, nfd }, earlier) => {
    if (action.kind !== 'interest' && action.kind !== 'nack') {
      return false;
    }
    const pending = pendingIn(earlier).filter(
      ({ name, canBePrefix, mustBeFresh }) =>
        name === action.name &&
        canBePrefix === action.canBePrefix &&
        mustBeFresh === action.mustBeFresh,
    );
    return pending.length > Number(action.kind === 'nack') && !nfd.some(isData);
  },

  'unasked Data': ({ action, nfd, fixp }, earlier) =>
    action.kind === 'data' &&
    fixp.every(({ face }) => nfd.some((other) => other.face === face)) &&
    nfd.some(({ face }) =>
      earlier.some(
        (step) =>
          step.action.kind === 'interest' &&
          step.action.face === face &&
          satisfies(action.name, step.action) &&
          !step.fixp.some((sent) => sent.kind === 'interest' && sent.face === action.face),
      ),
    ),

  // A face that had two Interests got the Data from both, but FIXP kept one of them pending.
  'unasked Data, earlier': ({ action, fixp }, earlier) =>
    earlier.some(
      ({ action: asked, fixp: sent }, index) =>
        asked.kind === 'interest' &&
        action.kind !== 'interest' &&
        satisfies(action.name, asked) &&
        fixp.some(({ face }) => face === asked.face) &&
        earlier
          .slice(index)
          .some(
            ({ action: data }) =>
              data.kind === 'data' &&
              satisfies(data.name, asked) &&
              !sent.some(({ face }) => face === data.face),
          ),
    ),

  copies: ({ action, nfd, fixp }, earlier) =>
    action.kind === 'data' &&
    nfd.every(({ face }) => fixp.some((other) => other.face === face)) &&
    nfd.some(({ face }) => {
      const asked = pendingIn(earlier).filter(
        (one) => one.face === face && satisfies(action.name, one),
      );
      return new Set(asked.map(({ name }) => name)).size > 1;
    }),

  store: ({ action, nfd }, earlier) => {
    const stored = nfd.find(isData);
    return action.kind === 'interest' && !!stored && storedFor(action, earlier) !== stored.content;
  },

  'hop limit': ({ action, fixp }) =>
    action.kind === 'interest' && action.hopLimit === 1 && fixp.length === 0,

  nonces: ({ action, nfd, fixp }, earlier) => {
    const isDuplicate = ({ reason }: Delivery): boolean => reason === NackReason.Duplicate;
    return (
      action.kind === 'interest' &&
      nfd.some(isDuplicate) !== fixp.some(isDuplicate) &&
      earlier.some(
        ({ action: other }) =>
          other.kind === 'interest' && other.name === action.name && other.nonce === action.nonce,
      )
    );
  },
};

/** The known difference that accounts for the last step of an episode, if one does. */
export function explain(steps: Step[]): string | undefined {
  const [last, earlier] = [steps[steps.length - 1], steps.slice(0, -1)];
  return Object.keys(rules).find((name) => rules[name](last, earlier));
}

function isData({ kind }: Delivery): boolean {
  return kind === 'data';
}

function isUnder(name: string, prefix: string): boolean {
  return `${name}/`.startsWith(`${prefix}/`);
}

function satisfies(name: string, interest: Asking): boolean {
  return interest.canBePrefix ? isUnder(name, interest.name) : name === interest.name;
}

/** The faces that have the name's longest prefix. */
function routesOf(name: string, steps: Step[]): number[] {
  let routes: Action[] = [];
  for (const { action } of steps.filter((step) => step.action.kind.endsWith('register'))) {
    routes = routes.filter((route) => route.face !== action.face || route.name !== action.name);
    routes.push(...(action.kind === 'register' && isUnder(name, action.name) ? [action] : []));
  }
  const longest = Math.max(...routes.map((route) => route.name.length));
  return routes.filter((route) => route.name.length === longest).map(({ face }) => face);
}

/** The Interests to which NFD has sent no answer. */
function pendingIn(steps: Step[]): Asking[] {
  let pending: Asking[] = [];
  for (const { action, nfd } of steps) {
    const isTaken =
      action.kind === 'interest' &&
      action.hopLimit !== 0 &&
      nfd.every(({ kind }) => kind === 'interest');
    const answers = action.kind === 'interest' ? [] : nfd;
    pending = [...pending, ...(isTaken ? [action] : [])].filter(
      (asked) =>
        !answers.some(
          ({ face, kind, name, canBePrefix, mustBeFresh }) =>
            face === asked.face &&
            (kind === 'data'
              ? satisfies(name, asked)
              : name === asked.name &&
                canBePrefix === asked.canBePrefix &&
                mustBeFresh === asked.mustBeFresh),
        ),
    );
  }
  return pending;
}

/** The content that the consumer's edge has last fetched by the Interest's very name. */
function storedFor({ face, name }: Asking, steps: Step[]): string | undefined {
  const edge = edgeOfFace[face];
  const fetch = steps.findLast(
    ({ action, fixp }, index) =>
      action.kind === 'data' &&
      pendingIn(steps.slice(0, index)).some(
        (asked) =>
          asked.name === name &&
          satisfies(action.name, asked) &&
          edgeOfFace[asked.face] === edge &&
          fixp.some((sent) => sent.face === asked.face),
      ),
  );
  return fetch?.fixp.find(isData)?.content;
}
