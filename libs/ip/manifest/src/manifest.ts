import { z } from 'zod';
import {
  canonicalHostAddress,
  type Exchange,
  type Manifest,
  portsOf,
  type Problem,
} from '@fixp/model';
import { messageOf } from '@fixp/util';

const address = z.string().transform((text, context) => {
  try {
    return canonicalHostAddress(text);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
    return z.NEVER;
  }
});

const portSchema = z.strictObject({ addresses: z.array(address).default([]) });

export type IpSettings = z.output<typeof portSchema>;

export const manifest: Manifest<IpSettings> = {
  name: 'ip',
  title: 'IP',
  architecture: 1,
  ethertypes: () => [0x0800, 0x0806, 0x86dd],
  tables: ['FixpIngress.ip.macs', 'FixpIngress.ip.neighbours.addresses'],
  portSchema,
  validate,
  services: [],
};

function validate(exchange: Exchange): Problem[] {
  const problems: Problem[] = [];
  const owners = new Map<string, string>();
  for (const port of portsOf(exchange, manifest)) {
    const path = ['members', port.member, 'ports', port.name, 'ip'];
    if (!port.mac) {
      problems.push({
        path,
        cause: `port ${port.name} has ip but no mac, and the peering LAN forwards on MACs`,
        fix: "add the MAC of the member's router to the port, as in mac: 02:00:00:00:00:01",
      });
    }
    port.settings.addresses.forEach((claimed, position) => {
      const owner = owners.get(claimed);
      if (owner) {
        problems.push({
          path: [...path, 'addresses', position],
          cause: `${claimed} is already an address of port ${owner}`,
          fix: 'give each address to one port, once',
        });
      }
      owners.set(claimed, owner ?? port.name);
    });
  }
  return problems;
}
