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

/** No port has this uid. It is a link-scope flow's only one, and stands for all that have opted in. */
export const linkScopeId = 0;

export function isLinkScope(portIds: number[]): boolean {
  return portIds[0] === linkScopeId;
}

/** Port uids in rising order, by match. */
export type Flows = Map<string, number[]>;

/** As `Flows`, where no list removes the flow. */
export type FlowChanges = Map<string, number[] | undefined>;

export interface Guest extends Claim {
  flows: Flows;
}
