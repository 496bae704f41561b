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
