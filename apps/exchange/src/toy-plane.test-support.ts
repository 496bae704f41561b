import { z } from 'zod';
import { v1 } from '@fixp/api';
import type { Manifest } from '@fixp/model';

const { plan, watchRevisions } = v1.ExchangeServiceService;

/** A plane that the exchange has never heard of. It borrows its messages. */
export const toyService = {
  poke: { ...plan, path: '/toy.ToyService/Poke' },
  flood: { ...watchRevisions, path: '/toy.ToyService/Flood' },
};

export const toyManifest: Manifest = {
  name: 'toy',
  title: 'Toy',
  architecture: 31,
  ethertypes: () => [],
  tables: [],
  portSchema: z.object({ colour: z.string().optional(), allow: z.array(z.string()).default([]) }),
  memberKeys: ['colour'],
  services: [
    {
      definition: toyService,
      roles: { poke: ['operator', 'team', 'member'], flood: ['operator', 'read-only'] },
    },
  ],
};
