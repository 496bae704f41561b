import { z } from 'zod';
import { v1 } from '@fixp/api';
import { type Manifest, type Role, whyEthertypeIsNotFree } from '@fixp/model';
import { formatMac, parseMac } from '@fixp/util';

const ethertype = z.union([z.number(), z.string()]).transform((given, context) => {
  // Bare digits are refused in a string, where 1234 could be either hex or decimal.
  const value = typeof given === 'number' || /^0x[0-9a-f]+$/i.test(given) ? Number(given) : NaN;
  const obstacle = whyEthertypeIsNotFree(value);
  if (obstacle) {
    context.addIssue({
      code: 'custom',
      message: `${obstacle}; write a free one in hex, as in 0x1234`,
    });
  }
  return value;
});

const maxEthertypesOfOnePort = 16;

const portSchema = z.strictObject({
  ethertypes: z
    .array(ethertype)
    .max(maxEthertypesOfOnePort)
    .default([])
    .transform((list) => [...new Set(list)].sort((first, second) => first - second)),
});

export type GuestSettings = z.output<typeof portSchema>;

function canonicalSearch(start: string): string {
  return start.toLowerCase().replace(/(?<= mac ).+/, (mac) => {
    try {
      return formatMac(parseMac(mac));
    } catch {
      return mac;
    }
  });
}

const controllers: Role[] = ['operator', 'team'];

export const manifest: Manifest<GuestSettings> = {
  name: 'guest',
  title: 'Guests',
  architecture: 6,
  ethertypes: (settings) => settings.ethertypes,
  linkScope: (settings) => settings.ethertypes,
  tables: ['FixpIngress.guest.macs', 'FixpIngress.guest.payloads', 'FixpIngress.guest.claims'],
  portSchema,
  memberKeys: ['ethertypes'],
  // Every controller has a token of this team, and opting in is the member's consent to one.
  hasUntrustedTeam: true,
  peersByEthertype: true,
  canonicalSearch,
  services: [
    {
      definition: v1.GuestServiceService,
      roles: {
        claimGuest: controllers,
        renewGuest: controllers,
        releaseGuest: controllers,
        listGuests: [...controllers, 'member', 'read-only'],
        listGuestPorts: controllers,
        listGuestFlows: controllers,
        writeGuestFlows: controllers,
        receiveGuestPackets: controllers,
        sendGuestPackets: controllers,
      },
      unaudited: ['renewGuest', 'sendGuestPackets'],
    },
  ],
};
