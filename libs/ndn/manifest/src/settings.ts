import { z } from 'zod';
import { parsedString } from '@fixp/model';
import { isRouterName } from '@fixp/ndn/ndvr';
import { formatName, parsePrefix } from '@fixp/ndn/p4nf';
import { certificates, face, remote, source } from './face-settings.js';

/** The size of the component tables in p4/ndn/cofib.p4. */
const maxRoutes = 2 ** 24;
/** An NPC compares each packet's name with every pinned prefix. */
export const maxPins = 256;
/** The fabric's hop limit allows no more. */
export const maxPathSwitches = 64;

const prefix = parsedString((text) => formatName(parsePrefix(text.trim())));

const routerName = parsedString((text) => {
  const name = parsePrefix(text.trim());
  if (!isRouterName(name)) {
    throw new Error(`"${text}" is not a router's name; write one such as /fixp/%C1.Router/rs`);
  }
  return formatName(name);
});

export const ndvrSchema = z.strictObject({
  /** The route server's name. Its first component is its network. */
  router: routerName.default('/fixp/%C1.Router/route-server'),
  helloSeconds: z.int().min(1).max(60).default(1),
  /** `wired` gives up a router after one missing hello. Without it, `radio`. */
  timers: z.enum(['radio', 'wired']).optional(),
  /** How long after a control outage a silent neighbour keeps its routes. */
  graceSeconds: z.int().min(1).max(3600).default(30),
});

export const portSchema = z.strictObject({
  /** Where the edge's NPC listens for this port's member. */
  faces: z.array(face).default([]),
  /** The only addresses from which those faces take packets or connections. */
  sources: z.array(source).optional(),
  /** PEM. The TLS faces then take only clients that are one of these, or are signed by one. */
  clientCa: certificates.optional(),
  /** Where static and imported routes lead, in place of the port's Ethernet. The NPC dials it. */
  remote: remote.optional(),
  /** The prefixes under which the port may hold routes, other than `routes`. */
  allow: z.array(prefix).default([]),
  /** Static routes toward the port's Ethernet, or its `remote`. */
  routes: z.array(prefix).default([]),
  /** How many routes the port may hold, besides `routes`. */
  limit: z.int().min(0).max(maxRoutes).default(100_000),
  /** Whether the route server runs NDVR on the port. */
  ndvr: z.boolean().optional(),
  /** Whether the port exchanges frames with its peers' bilateral ports, past the NPC. */
  bilateral: z.boolean().optional(),
});

const pinSchema = z.strictObject({
  /** Without it, all NDN traffic between the path's ends. */
  prefix: prefix.optional(),
  /** Switches, from one edge to another. */
  path: z.array(z.string()).min(2).max(maxPathSwitches),
});

export const sectionSchema = z.strictObject({
  /** How P4NF crosses the core. */
  core: z.enum(['fst', 'adap']).default('fst'),
  paths: z.array(pinSchema).max(maxPins).optional(),
  ndvr: ndvrSchema.optional(),
});

export type NdnSettings = z.output<typeof portSchema>;
export type NdvrSettings = z.output<typeof ndvrSchema>;
export type NdnSection = z.output<typeof sectionSchema>;
