import { messageOf } from '@fixp/util';
import { type ClientOptions, P4RuntimeClient } from './client.js';
import { NotPrimaryError } from './session.js';

const maxHighWord = 2n ** 64n - 1n;

/** A controller whose right to a device comes from an election held elsewhere. */
export interface Candidate {
  /** Rises with each leader, and fits 64 bits. */
  epoch: bigint;
  /** Rejects unless it is certain that no later leader exists. */
  confirm(): Promise<void>;
  onOutbid(electionId: bigint): void;
}

/**
 * Becomes a device's primary, with the epoch as election id. A higher id is a later leader's or a
 * visitor's. A leader has its epoch before it bids, so an id that was seen before `confirm`
 * resolved is a visitor's, and is outbid in the high word.
 */
export async function takeControl(
  options: Omit<ClientOptions, 'electionId'>,
  candidate: Candidate,
): Promise<P4RuntimeClient> {
  try {
    return await P4RuntimeClient.connect({ ...options, electionId: candidate.epoch });
  } catch (error) {
    if (error instanceof NotPrimaryError) {
      return outbid(options, candidate, error);
    }
    throw error;
  }
}

async function outbid(
  options: Omit<ClientOptions, 'electionId'>,
  candidate: Candidate,
  refusal: NotPrimaryError,
): Promise<P4RuntimeClient> {
  const highWord = (refusal.electionId >> 64n) + 1n;
  if (highWord > maxHighWord) {
    throw new Error(`${refusal.message}. That cannot be outbid: close the client that has it`);
  }
  const confirm = (): Promise<void> =>
    candidate.confirm().catch((cause: unknown) => {
      throw new Error(`${refusal.message}. It may be a later leader's: ${messageOf(cause)}`);
    });
  await confirm();
  const electionId = (highWord << 64n) | candidate.epoch;
  const client = await P4RuntimeClient.connect({ ...options, electionId });
  // This bid also beats the plain epoch of a leader that has come since, so nothing is written yet.
  await confirm().catch((error: unknown) => {
    client.close();
    throw error;
  });
  candidate.onOutbid(refusal.electionId);
  return client;
}
