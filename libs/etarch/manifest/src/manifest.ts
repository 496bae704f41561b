import { z } from 'zod';
import { v1 } from '@fixp/api';
import { etarchEthertype } from '@fixp/etarch/etcp';
import { type Exchange, type Manifest, type Problem, sectionOf } from '@fixp/model';
import { type EtarchSection, sectionSchema } from './limits.js';

export const manifest: Manifest<object, EtarchSection> = {
  name: 'etarch',
  title: 'ETArch',
  isOwnDestination: () => false,
  architecture: 3,
  ethertypes: () => [etarchEthertype],
  tables: ['FixpIngress.etarch.workspaces', 'FixpIngress.etarch.senders'],
  portSchema: z.strictObject({}),
  memberKeys: [],
  section: { key: 'etarch', schema: sectionSchema, byMember: 'members' },
  validate,
  services: [
    {
      definition: v1.EtarchServiceService,
      roles: {
        listEtarchEntities: ['operator', 'team', 'member', 'read-only'],
        listEtarchWorkspaces: ['operator', 'team', 'member', 'read-only'],
        deleteEtarchEntity: ['operator', 'team', 'member'],
        deleteEtarchWorkspace: ['operator', 'team', 'member'],
      },
    },
  ],
};

function validate(exchange: Exchange): Problem[] {
  const members = new Set(exchange.members.map(({ name }) => name));
  return Object.keys(sectionOf(exchange, manifest)?.members ?? {})
    .filter((name) => !members.has(name))
    .map((name) => ({
      path: ['etarch', 'members', name],
      cause: `there is no member "${name}"`,
      fix: 'correct the name, or remove its limits',
    }));
}
