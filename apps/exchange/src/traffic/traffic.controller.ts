import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { invalidField, type PublicCall, Rpc, visibleMember } from '@fixp/plane-kit';
import { seesArchitecture } from '../access/scopes.js';
import { findMember } from '../members/lookup.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { allMembers } from './readings.js';
import { coarse } from './steps.js';
import { TrafficService } from './traffic.service.js';

const defaultHours = 24;

@Controller()
export class TrafficController {
  constructor(
    private readonly revisions: RevisionsService,
    private readonly traffic: TrafficService,
  ) {}

  @Rpc(v1.ExchangeServiceService.getTrafficHistory)
  async history(
    { member, hours }: v1.GetTrafficHistoryRequest,
    call: PublicCall,
  ): Promise<v1.GetTrafficHistoryResponse> {
    if (hours > coarse.keptHours) {
      throw invalidField('hours', `Traffic is kept for ${coarse.keptHours} hours; ask for no more`);
    }
    const name = visibleMember(call, member);
    const { exchange } = await this.revisions.latest();
    const uid = name === undefined ? allMembers : findMember(exchange, name).uid;
    const { series, ...steps } = await this.traffic.history(uid, hours || defaultHours);
    return {
      ...steps,
      series: series.filter(({ architecture }) => seesArchitecture(call.caller, architecture)),
    };
  }
}
