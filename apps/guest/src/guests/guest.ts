export interface Claim {
  ethertype: number;
  name: string;
  /** A token's name. */
  owner: string;
  leaseSeconds: number;
  renewedAt: Date;
  dropMisses: boolean;
  revision: number;
}

/** Port uids in rising order, by match. */
export type Flows = Map<string, number[]>;

/** As `Flows`, where no list removes the flow. */
export type FlowChanges = Map<string, number[] | undefined>;

export interface Guest extends Claim {
  flows: Flows;
}
