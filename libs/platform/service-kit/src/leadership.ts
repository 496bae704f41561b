/** This replica's term as leader. */
export class Leadership {
  /** The epoch rises with each leader. It is 0 in a service that elects none. */
  constructor(readonly epoch: bigint) {}
}
