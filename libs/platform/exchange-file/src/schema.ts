import { z } from 'zod';
import { isHostName } from '@fixp/frames';
import { type Manifest, portStates } from '@fixp/model';
import type { ExchangeDocument } from './document.js';
import { defaultMtu, maxMtu, maxPrefixLimit, minMtu } from './limits.js';
import { peeringSchema } from './peering-schema.js';
import * as value from './value-schemas.js';

const vxlan = z
  .object({
    listen: value.tunnelEnd,
    remote: value.tunnelRemote,
    vni: z.int().min(0).max(0xff_ffff),
  })
  .refine(
    ({ listen, remote }) =>
      listen.startsWith('[') === remote.startsWith('[') ||
      isHostName(value.splitAddress(remote).host),
    'listen and remote mix IPv4 and IPv6; use one kind for both',
  );

const attachment = { vxlan: vxlan.optional(), interface: value.interfaceName.optional() };

const link = z.union([
  z.array(value.portName).length(2, 'a link has two ends; write it as [a/1, b/1]'),
  z
    .record(value.portName, z.object(attachment))
    .refine((ends) => Object.keys(ends).length === 2, 'a link has two ends; name two ports'),
]);

const ixf = z.object({
  id: z.int().min(0).optional(),
  name: value.freeText.optional(),
  url: value.webAddress.optional(),
  public: z.boolean().optional(),
  country: z
    .string()
    .regex(/^[A-Z]{2}$/, 'this is not a country code; write two capitals, as in BR')
    .optional(),
});

/** The whole file's schema. Its output is a document in canonical spelling, with defaults. */
export function exchangeSchema(manifests: readonly Manifest[]): z.ZodType<ExchangeDocument> {
  const perPlane = (
    schemaOf: (manifest: Manifest) => z.ZodType | undefined,
    keyOf = (manifest: Manifest): string => manifest.name,
  ): Record<string, z.ZodType> =>
    Object.fromEntries(
      manifests.flatMap((manifest) => {
        const schema = schemaOf(manifest);
        return schema ? [[keyOf(manifest), onlyIfGiven(schema)]] : [];
      }),
    );

  const switchEntry = z.object({
    server: value.serverAddress.optional(),
    p4runtime: value.serverAddress.optional(),
    deviceId: z.int().min(0).optional(),
    helpers: z
      .object(perPlane(({ helper }) => helper && z.object({ interface: value.interfaceName })))
      .optional(),
  });
  const port = z.object({
    description: value.freeText.optional(),
    ...attachment,
    mac: value.unicastMac.optional(),
    secondMac: value.unicastMac.optional(),
    // Stored revisions have no state, so the default is spelled that way here too.
    state: z
      .enum(portStates)
      .transform((state) => (state === 'active' ? undefined : state))
      .optional(),
    speed: value.bitRate.optional(),
    rateLimit: z
      .union([
        z.object({ total: value.bitRate.optional(), ...perPlane(() => value.bitRate) }),
        value.bitRate.transform((total) => ({ total })),
      ])
      .optional(),
    disabled: z.object(perPlane(({ portSchema }) => portSchema)).optional(),
    mtu: z.int().min(minMtu).max(maxMtu).default(defaultMtu),
    ...perPlane(({ portSchema }) => portSchema),
  });
  const member = z.object({
    formerly: value.displayName.optional(),
    description: value.freeText.optional(),
    asn: value.asn.optional(),
    url: value.webAddress.optional(),
    listed: z.boolean().default(true),
    prefixes: z.array(value.prefixRange).optional(),
    maxPrefixes: z.int().min(1).max(maxPrefixLimit).optional(),
    peering: peeringSchema(manifests),
    ports: z.record(value.portName, port).prefault({}),
  });
  return z.object({
    name: value.displayName,
    ixf: ixf.optional(),
    ...perPlane(
      ({ section }) => section?.schema,
      ({ section }) => section?.key ?? '',
    ),
    switches: z.record(value.switchName, switchEntry).prefault({}),
    links: z.array(link).prefault([]),
    drain: z.array(z.string()).optional(),
    members: z.record(value.displayName, member).prefault({}),
  }) as unknown as z.ZodType<ExchangeDocument>;
}

/** `.optional()` would let a default at the top of a plane's schema enable it on every port. */
function onlyIfGiven(schema: z.ZodType): z.ZodType {
  return z.preprocess((input) => input, schema).optional();
}
