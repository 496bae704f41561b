import { v1 } from '@fixp/api';
import { type Manifest, portsOf } from '@fixp/model';
import { Ethertype } from '@fixp/xia/xip';
import {
  canonicalSearch,
  portSchema,
  sectionSchema,
  type XiaSection,
  type XiaSettings,
} from './settings.js';
import { validateRoutes } from './validate.js';

/** The instances of `XiaLookup` in p4/xia/xia.p4. */
export const lookups = ['first_edge', 'second_edge', 'third_edge', 'fourth_edge'] as const;

export const manifest: Manifest<XiaSettings, XiaSection> = {
  name: 'xia',
  title: 'XIA',
  architecture: 2,
  ethertypes: ({ dialect }) => (dialect === 'p4xia' ? [Ethertype.Xip] : Object.values(Ethertype)),
  linkScope: ({ dialect }) => (dialect === 'p4xia' ? [] : [Ethertype.Xip, Ethertype.Xarp]),
  tables: [
    'FixpIngress.xia.peers.macs',
    'FixpIngress.xia.ports',
    ...['exceptions', 'nearest', 'routes'].flatMap((table) =>
      lookups.map((lookup) => `FixpIngress.xia.${lookup}.${table}`),
    ),
  ],
  portSchema,
  memberKeys: [],
  section: { key: 'xia', schema: sectionSchema },
  validate: (exchange) => validateRoutes(exchange, portsOf(exchange, manifest)),
  canonicalSearch,
  services: [
    {
      definition: v1.XiaServiceService,
      roles: {
        getXiaRouter: ['operator', 'team', 'member', 'read-only'],
        listXiaRoutes: ['operator', 'team', 'member', 'read-only'],
        createXiaChallenge: ['operator', 'team', 'member'],
        announceXiaRoutes: ['operator', 'team', 'member'],
        withdrawXiaRoutes: ['operator', 'team', 'member'],
      },
      unaudited: ['createXiaChallenge'],
    },
  ],
};
