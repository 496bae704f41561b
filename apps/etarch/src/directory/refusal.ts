import type { RefusalCode } from '@fixp/etarch/etcp';

/** Why a request is refused. Its message may be sent to the member that asked. */
export class Refusal extends Error {
  constructor(
    readonly code: RefusalCode,
    message: string,
  ) {
    super(message);
  }
}

/** The request asks for what is already so, as when a host that left no word starts again. */
export class Repetition extends Refusal {}
