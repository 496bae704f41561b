import { v1 } from '@fixp/api';
import { invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import {
  type Dag,
  dagTo,
  fits,
  MalformedError,
  routeServiceSid,
  untaken,
  type XipFields,
  type XipPacket,
} from '@fixp/xia/xip';
import type { LeasesService } from '../leases/leases.service.js';
import type { XiaPort } from '../routing/site.js';
import type { Neighbour } from './neighbour.js';

/** So that a refusal for each still fits one frame of the usual MTU. */
const maxAnnouncements = 16;

export function readPortRequest({ payload, source }: XipPacket): {
  request: v1.XiaPortRequest;
  source: Dag;
} {
  let request: v1.XiaPortRequest;
  try {
    request = v1.XiaPortRequest.decode(payload);
  } catch (error) {
    throw new MalformedError('A packet for the route service is not protobuf', { cause: error });
  }
  if (!source || !(request.challenge ?? request.announce ?? request.withdraw)) {
    throw new MalformedError('A packet for the route service has no source, or asks nothing');
  }
  return { request, source };
}

/** Answers a request for the route service, on behalf of the port that it arrived on. */
export async function servePortRequest(
  request: v1.XiaPortRequest,
  source: Dag,
  neighbour: Neighbour,
  leases: LeasesService,
): Promise<void> {
  const packetOf = (result: Partial<v1.XiaPortReply>): XipFields => ({
    destination: untaken(source),
    source: dagTo(routeServiceSid),
    payload: Buffer.from(v1.XiaPortReply.encode({ ...result, id: request.id }).finish()),
  });
  const reply = (result: Partial<v1.XiaPortReply>): void => neighbour.send(packetOf(result));
  try {
    const result = await perform(request, neighbour.port, leases);
    if (result.announce && !fits(packetOf(result), neighbour.port.mtu)) {
      const refusals = result.announce.refusals.map((refusal) => ({ ...refusal, reason: '' }));
      result.announce = { ...result.announce, refusals };
    }
    reply(result);
  } catch (error) {
    if (!(error instanceof StatusError)) {
      reply({ error: 'The change could not be stored; try again' });
      throw error;
    }
    reply({ error: error.message });
  }
}

async function perform(
  { announce, withdraw }: v1.XiaPortRequest,
  port: XiaPort,
  leases: LeasesService,
): Promise<Partial<v1.XiaPortReply>> {
  if (announce) {
    if (announce.announcements.length > maxAnnouncements) {
      throw invalidField('announcements', `A packet has at most ${maxAnnouncements} announcements`);
    }
    return { announce: await leases.announce(port, announce) };
  }
  return withdraw
    ? { withdraw: await leases.withdraw(port, withdraw.xids) }
    : { challenge: leases.challenge(port) };
}
