import type { KeyObject } from 'node:crypto';
import { v1 } from '@fixp/api';
import { inBatches } from '@fixp/util';
import { parseXid, prove, type Xid } from '@fixp/xia/xip';

/** An XID to announce. An AD, HID or SID needs its private key. */
export interface Offer {
  xid: Xid;
  key?: KeyObject;
}

/** The exchange's route service for one port, reached in-band or over gRPC. */
export interface RouteService {
  /** How many XIDs without keys fit one request. */
  readonly batchSize: number;
  challenge(): Promise<v1.CreateXiaChallengeResponse>;
  announce(
    request: Omit<v1.AnnounceXiaRoutesRequest, 'port'>,
  ): Promise<v1.AnnounceXiaRoutesResponse>;
  withdraw(xids: Xid[]): Promise<v1.WithdrawXiaRoutesResponse>;
}

/** Returns the lease that was granted, in seconds. Stops at the first refusal. */
export async function announce(
  service: RouteService,
  offers: Offer[],
  leaseSeconds = 0,
): Promise<number> {
  const keyless = offers.filter((offer) => !offer.key);
  const batches = [
    ...offers.filter((offer) => offer.key).map((offer) => [offer]),
    ...inBatches(keyless, service.batchSize),
  ];
  let granted = leaseSeconds;
  for (const batch of batches) {
    const attempt = async (): Promise<v1.AnnounceXiaRoutesResponse> =>
      service.announce({ ...(await signed(service, batch)), leaseSeconds });
    let response = await attempt();
    // A request that was sent again after a lost reply has spent its nonce.
    if (response.refusals.at(0)?.code === v1.XiaRefusalCode.XIA_REFUSAL_CODE_STALE_NONCE) {
      response = await attempt();
    }
    if (response.refusals.length > 0) {
      const [{ xid, code, reason }] = response.refusals;
      throw new Error(`The exchange refused ${xid}: ${reason || v1.xiaRefusalCodeToJSON(code)}`);
    }
    granted = response.leaseSeconds;
  }
  return granted;
}

/** Returns how many leases were ended. */
export async function withdraw(service: RouteService, xids: Xid[]): Promise<number> {
  let withdrawn = 0;
  for (const batch of inBatches(xids, service.batchSize)) {
    withdrawn += (await service.withdraw(batch)).withdrawn;
  }
  return withdrawn;
}

/** The proofs for one request, under a new challenge if any offer has a key. */
export async function signed(
  service: RouteService,
  offers: Offer[],
): Promise<Pick<v1.AnnounceXiaRoutesRequest, 'nonce' | 'announcements'>> {
  const challenge = offers.some((offer) => offer.key) ? await service.challenge() : undefined;
  const announcements = offers.map(({ xid, key }) => {
    const proof =
      key && challenge && prove({ ...challenge, router: parseXid(challenge.router), xid }, key);
    return v1.XiaAnnouncement.create({ xid, ...proof });
  });
  return { nonce: challenge?.nonce ?? Buffer.of(), announcements };
}
