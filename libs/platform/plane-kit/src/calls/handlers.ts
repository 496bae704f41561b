import type { ReplyOf, RequestOf, Sparse } from '@fixp/api';
import type { PublicCall } from './rpc.js';

export type { PublicCall };

/** A function for each method of a service. A reply may leave fields to their defaults. */
export type Handlers<Definition> = {
  [Name in keyof Definition]: (
    request: RequestOf<Definition[Name]>,
    call: PublicCall,
  ) => Definition[Name] extends { responseStream: true }
    ? AsyncIterable<Sparse<ReplyOf<Definition[Name]>>>
    : Sparse<ReplyOf<Definition[Name]>> | Promise<Sparse<ReplyOf<Definition[Name]>>>;
};
