import { v1 } from '@fixp/api';
import { type Manifest, portsOf, sectionOf } from '@fixp/model';
import { ndnEthertype, npcPort, p4nfEthertype } from '@fixp/ndn/p4nf';
import { type NdnSection, type NdnSettings, portSchema, sectionSchema } from './settings.js';
import { validateBilateral } from './validate-bilateral.js';
import { validateFaces, validatePaths } from './validate.js';

export const manifest: Manifest<NdnSettings, NdnSection> = {
  name: 'ndn',
  title: 'NDN',
  isOwnDestination: (text) => /[/.]/.test(text),
  architecture: 4,
  ethertypes: () => [ndnEthertype],
  linkScope: ({ bilateral }) => (bilateral ? [ndnEthertype] : []),
  tables: [
    'FixpIngress.ndn.bilateral.*',
    'FixpIngress.ndn.core.*',
    'FixpIngress.ndn.adap.groups',
    'FixpIngress.ndn.adap.pinned_routes',
    'FixpIngress.ndn.adap.rebuilds',
    'FixpIngress.ndn.adap.routes',
    // A component may be marked as conflicting only once its paths are in the HCT.
    'FixpIngress.ndn.dfib.after_first.hct',
    'FixpIngress.ndn.dfib.after_second.hct',
    'FixpIngress.ndn.dfib.*',
    'FixpIngress.ndn.shapes.*',
  ],
  portSchema,
  // A member may opt in. What it may announce, and where the NPC listens, is the operator's to say.
  memberKeys: ['ndvr', 'bilateral'],
  section: { key: 'ndn', schema: sectionSchema },
  validate: (exchange) => {
    const ports = portsOf(exchange, manifest);
    return [
      ...validateFaces(ports),
      ...validateBilateral(ports),
      ...validatePaths(exchange, ports, sectionOf(exchange, manifest)),
    ];
  },
  helper: {
    app: 'npc',
    port: npcPort,
    ethertypes: [p4nfEthertype],
    switchIn: (problem) => /^The NPC of ([\w-]+)/.exec(problem)?.[1],
  },
  storageSecret: 'NDVR_SECRET',
  services: [
    {
      definition: v1.NdnServiceService,
      roles: {
        getNdnFib: ['operator', 'team', 'member', 'read-only'],
        listNdnRoutes: ['operator', 'team', 'member', 'read-only'],
        importNdnRoutes: ['operator', 'team'],
        withdrawNdnRoutes: ['operator', 'team'],
        listNdnPins: ['operator', 'team', 'read-only'],
        addNdnPin: ['operator', 'team'],
        removeNdnPin: ['operator', 'team'],
      },
    },
    {
      definition: v1.NdvrServiceService,
      roles: {
        listNdvrNeighbors: ['operator', 'team', 'member', 'read-only'],
        listNdvrKeys: ['operator', 'team', 'member', 'read-only'],
        createNdvrKey: ['operator', 'team'],
        signNdvrKey: ['operator', 'team'],
        addNdvrCertificate: ['operator', 'team'],
        deleteNdvrKey: ['operator', 'team'],
      },
    },
  ],
};
