import { z } from 'zod';
import { defaultLimits, type Limits } from '@fixp/ndn/forwarder';
import { maxPacketBytes } from '@fixp/ndn/wire';
import {
  certificateSetting,
  pemSetting,
  readSettings,
  readSwitchAuthority,
} from '@fixp/service-kit';

export interface NpcSettings {
  /** The name of the edge. */
  switch: string;
  attachSecret: string;
  attachTls?: ReturnType<typeof readSwitchAuthority>;
  /** In place of the interface that the exchange file gives an outside switch's helper. */
  interface: string | undefined;
  /** What TLS faces show their clients, in PEM. */
  tls: { cert: string; key: string } | undefined;
  udpMtu: number;
  batched: boolean;
  limits: Partial<Limits>;
}

function wholeNumber(min: number, max: number, fallback: number): z.ZodType<number> {
  const error = `write a whole number from ${min} to ${max}`;
  return z.coerce.number({ error }).int(error).min(min, error).max(max, error).default(fallback);
}

export function readNpcSettings(): NpcSettings {
  const settings = readSettings({
    FIXP_SWITCH: z.string(),
    FIXP_ATTACH_SECRET: z.string().default(''),
    FIXP_BATCHED_IO: z.stringbool({ error: 'write on or off' }).default(true),
    FIXP_NPC_INTERFACE: z.string().optional(),
    FIXP_NPC_TLS_CERT: certificateSetting.optional(),
    FIXP_NPC_TLS_KEY: pemSetting.optional(),
    FIXP_NPC_UDP_MTU: wholeNumber(512, maxPacketBytes, maxPacketBytes),
    FIXP_NPC_PIT_QUOTA: wholeNumber(32, defaultLimits.pitCapacity, defaultLimits.pitQuota),
    FIXP_NPC_STORE_MIB: wholeNumber(0, 2047, defaultLimits.storeBytes / 2 ** 20),
  });
  const { FIXP_NPC_TLS_CERT: cert, FIXP_NPC_TLS_KEY: key } = settings;
  if (!cert !== !key) {
    throw new Error('Bad settings. Set FIXP_NPC_TLS_CERT and FIXP_NPC_TLS_KEY together.');
  }
  return {
    switch: settings.FIXP_SWITCH,
    attachSecret: settings.FIXP_ATTACH_SECRET,
    attachTls: readSwitchAuthority(),
    interface: settings.FIXP_NPC_INTERFACE,
    tls: cert && key ? { cert, key } : undefined,
    udpMtu: settings.FIXP_NPC_UDP_MTU,
    batched: settings.FIXP_BATCHED_IO,
    limits: {
      pitQuota: settings.FIXP_NPC_PIT_QUOTA,
      storeBytes: settings.FIXP_NPC_STORE_MIB * 2 ** 20,
    },
  };
}
