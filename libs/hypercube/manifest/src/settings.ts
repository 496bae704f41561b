import { z } from 'zod';
import { canonicalAddressStart, canonicalHostAddress, parsedString } from '@fixp/model';
import { formatMac, parseMac } from '@fixp/util';
import type { Cubes } from './cubes.js';

/** Each node is a switch that the fabric holds a session with, and each link is probed. */
const maxLiveDimensions = 8;
const maxLiveNodes = 2 ** maxLiveDimensions;
export const maxAddresses = 8;

export function canonicalMac(text: string): string {
  return formatMac(parseMac(text));
}

const addresses = z
  .array(parsedString(canonicalHostAddress))
  .max(maxAddresses, `a machine has up to ${maxAddresses} addresses; remove some`);

const machine = z.strictObject({
  mac: parsedString(canonicalMac),
  ip: z.preprocess((given) => (Array.isArray(given) ? given : [given]), addresses).default([]),
});

export const portSchema = z.strictObject({ machines: z.array(machine).default([]) });

export type HypercubeSettings = z.output<typeof portSchema>;

const cubeName = z
  .string()
  .regex(
    /^[A-Za-z0-9][A-Za-z0-9_-]{0,56}$/,
    'this cannot name a cube; use up to 57 letters, digits, - and _',
  );

const cube = z
  .strictObject({
    dimensions: z
      .int()
      .min(1, 'a cube has at least 1 dimension; raise it')
      .max(
        maxLiveDimensions,
        `a live cube has at most ${maxLiveDimensions} dimensions (${maxLiveNodes} nodes); use fewer, or study a larger one with "fixp hypercube analyze"`,
      ),
    missing: z.array(z.int().min(0)).default([]),
  })
  .superRefine(({ dimensions, missing }, context) => {
    missing.forEach((node, position) => {
      if (node >= 2 ** dimensions) {
        const message = `the cube has no node ${node}; use 0 to ${2 ** dimensions - 1}`;
        context.addIssue({ code: 'custom', path: ['missing', position], message });
      }
    });
  })
  .transform(({ dimensions, missing }) => ({
    dimensions,
    missing: [...new Set(missing)].sort((first, second) => first - second),
  }));

export const sectionSchema: z.ZodType<Cubes> = z
  .record(cubeName, cube)
  .superRefine((cubes, context) => {
    const nodes = Object.values(cubes).reduce(
      (sum, { dimensions, missing }) => sum + 2 ** dimensions - missing.length,
      0,
    );
    if (nodes > maxLiveNodes) {
      const message = `the cubes have ${nodes} nodes together, and an exchange runs at most ${maxLiveNodes}; remove a cube or a dimension`;
      context.addIssue({ code: 'custom', message });
    }
  });

export function canonicalSearch(start: string): string {
  try {
    // Three groups of four digits could be a MAC, but with colons they start an IPv6 address.
    return /^\s*\w{4}:/.test(start) ? canonicalAddressStart(start) : canonicalMac(start);
  } catch {
    return canonicalAddressStart(start);
  }
}
