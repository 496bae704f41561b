import type { ReplyOf, RequestOf, Sparse } from '@fixp/api';
import type { Caller } from '@fixp/model';

/** A call whose token and role the exchange has already checked. */
export interface PublicCall {
  caller: Caller;
  /** Aborted once nobody waits for the answer. */
  signal: AbortSignal;
}

/** A function for each method of a service. A reply may leave fields to their defaults. */
export type Handlers<Definition> = {
  [Name in keyof Definition]: (
    request: RequestOf<Definition[Name]>,
    call: PublicCall,
  ) => Definition[Name] extends { responseStream: true }
    ? AsyncIterable<Sparse<ReplyOf<Definition[Name]>>>
    : Sparse<ReplyOf<Definition[Name]>> | Promise<Sparse<ReplyOf<Definition[Name]>>>;
};
