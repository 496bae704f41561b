import {
  FacePersistency,
  FaceScope,
  FaceStatus,
  type FaceQueryFilter,
  LinkType,
} from '@ndn/nfdmgmt';
import { type Face, ndnGroupMac, npcMac } from '@fixp/ndn/forwarder';

/** A face as NFD's face dataset describes it. */
export function statusOf({ id, name, transport, received, sent }: Face): FaceStatus {
  return Object.assign(new FaceStatus(), {
    faceId: id,
    uri: canonical(name.split(' ')[0]),
    localUri: canonical(transport.localUri ?? `ether://[${npcMac}]`),
    faceScope: FaceScope.NonLocal,
    facePersistency: FacePersistency.OnDemand,
    linkType: name.includes(ndnGroupMac) ? LinkType.MultiAccess : LinkType.PointToPoint,
    mtu: transport.close ? undefined : transport.mtu,
    nInInterests: BigInt(received.interest),
    nInData: BigInt(received.data),
    nInNacks: BigInt(received.nack),
    nInBytes: BigInt(received.bytes),
    nOutInterests: BigInt(sent.interest),
    nOutData: BigInt(sent.data),
    nOutNacks: BigInt(sent.nack),
    nOutBytes: BigInt(sent.bytes),
    flagCongestionMarking: transport.queuedBytes !== undefined,
  });
}

export function passes(face: FaceStatus, filter: FaceQueryFilter): boolean {
  const keys = ['faceId', 'uri', 'localUri', 'faceScope', 'facePersistency', 'linkType'] as const;
  return (
    keys.every((key) => filter[key] === undefined || filter[key] === face[key]) &&
    (filter.uriScheme === undefined || face.uri.startsWith(`${filter.uriScheme}:`))
  );
}

/** NFD names the IP version in the scheme. */
function canonical(uri: string): string {
  return uri.replace(/^(udp|tcp):/, (_, scheme) => `${scheme}${uri.includes('[') ? 6 : 4}:`);
}
