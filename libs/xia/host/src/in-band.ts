import { randomBytes } from 'node:crypto';
import { v1 } from '@fixp/api';
import { dagTo, intentOf, Reassembler, routeServiceSid, type Xid } from '@fixp/xia/xip';
import { isFromRouter, type XipEndpoint } from './endpoint.js';
import type { RouteService } from './routes.js';

const maxAttempts = 5;
const attemptMs = 2000;

/** Reaches the route service with XIP packets from the port itself, so it needs no token. */
export class InBandRouteService implements RouteService {
  readonly batchSize = 16;

  constructor(private readonly endpoint: XipEndpoint) {}

  challenge(): Promise<v1.CreateXiaChallengeResponse> {
    return this.call('challenge', {});
  }

  announce(request: Partial<v1.AnnounceXiaRoutesRequest>): Promise<v1.AnnounceXiaRoutesResponse> {
    return this.call('announce', request);
  }

  withdraw(xids: Xid[]): Promise<v1.WithdrawXiaRoutesResponse> {
    return this.call('withdraw', { xids });
  }

  private async call<Name extends 'challenge' | 'announce' | 'withdraw'>(
    name: Name,
    fields: Partial<v1.XiaPortRequest[Name]>,
  ): Promise<NonNullable<v1.XiaPortReply[Name]>> {
    const id = randomBytes(8).readBigUInt64BE();
    const request = v1.XiaPortRequest.encode(v1.XiaPortRequest.create({ id, [name]: fields }));
    const packet = { destination: dagTo(routeServiceSid), payload: Buffer.from(request.finish()) };
    const reassembler = new Reassembler();
    for (let attempt = 0; attempt < maxAttempts; attempt++) {
      const reply = await this.endpoint.request(packet, attemptMs, (answer) => {
        const isReply =
          isFromRouter(answer) && answer.source && intentOf(answer.source) === routeServiceSid;
        const whole = isReply ? reassembler.accept(answer) : undefined;
        const message = whole && v1.XiaPortReply.decode(whole.payload);
        return message?.id === id ? message : undefined;
      });
      if (reply) {
        const result = reply[name];
        if (!result) {
          throw new Error(`The exchange refused the request: ${reply.error}`);
        }
        return result;
      }
    }
    throw new Error(
      `The exchange's route service did not answer in ${(maxAttempts * attemptMs) / 1000} s; ` +
        'check that the port has `xia` in the standard dialect, and that this is its MAC',
    );
  }
}
