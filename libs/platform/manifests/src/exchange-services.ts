import { v1 } from '@fixp/api';
import type { PublicService, Role } from '@fixp/model';

const operator: Role[] = ['operator'];
const staff: Role[] = ['operator', 'read-only'];
const everyone: Role[] = ['operator', 'team', 'member', 'read-only'];

/** The services that `exchange` answers itself. Their handlers narrow what teams and members see. */
export const exchangeServices: PublicService[] = [
  {
    definition: v1.ExchangeServiceService,
    roles: {
      plan: staff,
      apply: operator,
      rollback: operator,
      settle: everyone,
      listRevisions: staff,
      getRevision: staff,
      watchRevisions: everyone,
      getStatus: everyone,
      watchTopology: everyone,
      listCounters: everyone,
      getTrafficHistory: everyone,
      getIxfExport: everyone,
      getBirdConfig: staff,
    },
  },
  {
    definition: v1.MemberServiceService,
    roles: {
      listMembers: everyone,
      getMember: everyone,
      searchMembers: everyone,
      createMember: operator,
      updateMember: ['operator', 'member'],
      deleteMember: operator,
      setPeering: ['operator', 'member'],
      listPeers: everyone,
      listPorts: everyone,
      getPort: everyone,
      createPort: operator,
      updatePort: ['operator', 'team', 'member'],
      deletePort: operator,
    },
  },
  { definition: v1.CaptureServiceService, roles: { capturePort: ['operator', 'member'] } },
  {
    definition: v1.AccessServiceService,
    roles: {
      getCaller: everyone,
      createToken: operator,
      listTokens: operator,
      revokeToken: operator,
      listAuditEntries: operator,
    },
  },
  {
    definition: v1.LookingGlassServiceService,
    roles: { listGlassRoutes: everyone, resolve: everyone },
  },
  { definition: v1.TraceServiceService, roles: { trace: everyone, listDropReasons: everyone } },
];
