import { v1 } from '@fixp/api';
import { type Manifest, portsOf, type Role, sectionOf } from '@fixp/model';
import { type Cubes, expand } from './cubes.js';
import { canonicalSearch, type HypercubeSettings, portSchema, sectionSchema } from './settings.js';
import { validatePorts } from './validate.js';

const writers: Role[] = ['operator', 'team', 'member'];
const readers: Role[] = [...writers, 'read-only'];

export const manifest: Manifest<HypercubeSettings, Cubes> = {
  name: 'hypercube',
  title: 'Hypercube',
  architecture: 5,
  ethertypes: () => [0x0800, 0x0806, 0x86dd],
  // A machine can be reached before its address is given out.
  tables: ['nodes', 'machines', 'sources', 'neighbours.addresses'].map(
    (table) => `FixpIngress.hypercube.${table}`,
  ),
  portSchema,
  section: { key: 'hypercubes', schema: sectionSchema },
  expand,
  validate: (exchange) => [
    ...validatePorts(sectionOf(exchange, manifest) ?? {}, portsOf(exchange, manifest)),
  ],
  canonicalSearch,
  services: [
    {
      definition: v1.HypercubeServiceService,
      roles: {
        listHypercubes: readers,
        getHypercubeTable: readers,
        listHypercubeMachines: readers,
        addHypercubeMachine: writers,
        moveHypercubeMachine: writers,
        removeHypercubeMachine: writers,
      },
    },
  ],
};
