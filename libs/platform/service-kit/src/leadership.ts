/** This replica's term as leader. */
export class Leadership {
  constructor(
    /** It rises with each leader, and is 0 in a service that elects none. */
    readonly epoch: bigint,
    /** Asks PostgreSQL. Rejects if a later leader exists, or if that cannot be known. */
    readonly confirm: () => Promise<void> = () => Promise.resolve(),
  ) {}
}
