import { z } from 'zod';

export interface Limits {
  entities: number;
  workspaces: number;
  attachments: number;
}

/**
 * For all members together. Each workspace may need a next of its own, of which a plane has 65,536,
 * and each attachment an entry of `senders` in p4/etarch/etarch.p4.
 */
export const exchangeLimits: Limits = {
  entities: 1_000_000,
  workspaces: 60_000,
  attachments: 1_000_000,
};

const memberDefaults: Limits = { entities: 15_000, workspaces: 15_000, attachments: 60_000 };

const limitsSchema = z
  .strictObject({
    entities: z.int().min(0).max(exchangeLimits.entities),
    workspaces: z.int().min(0).max(exchangeLimits.workspaces),
    attachments: z.int().min(0).max(exchangeLimits.attachments),
  })
  .partial();

export const sectionSchema = z.strictObject({
  /** For each member. */
  limits: limitsSchema.optional(),
  /** For single members, in place of `limits`. */
  members: z.record(z.string(), limitsSchema).optional(),
});

export type EtarchSection = z.output<typeof sectionSchema>;

export function limitsOf(section: EtarchSection | undefined, member: string): Limits {
  return { ...memberDefaults, ...section?.limits, ...section?.members?.[member] };
}
