import { z } from 'zod';
import {
  canonicalAddressStart,
  canonicalHostAddress,
  type Exchange,
  linkLocalAddress,
  type Manifest,
  parsedString,
  portsOf,
  type Problem,
  sectionOf,
} from '@fixp/model';
import { parseMac } from '@fixp/util';
import { type IpSection, sectionSchema, validateSection } from './section.js';

const address = parsedString(canonicalHostAddress);

const portSchema = z.strictObject({ addresses: z.array(address).default([]) });

export type IpSettings = z.output<typeof portSchema>;

export const manifest: Manifest<IpSettings, IpSection> = {
  name: 'ip',
  title: 'IP',
  architecture: 1,
  ethertypes: () => [0x0800, 0x0806, 0x86dd],
  linkScope: () => [0x0806, 0x86dd],
  tables: ['macs', 'neighbours.owners', 'neighbours.addresses', 'neighbours.learning'].map(
    (table) => `FixpIngress.ip.${table}`,
  ),
  portSchema,
  section: { key: 'ip', schema: sectionSchema },
  validate,
  canonicalSearch: canonicalAddressStart,
  services: [],
};

function validate(exchange: Exchange): Problem[] {
  const problems: Problem[] = [];
  const owners = new Map<string, string>();
  const ports = portsOf(exchange, manifest);
  const linkLocalOwners = new Map(
    ports.flatMap(({ name, mac, settings }): [string, string][] =>
      mac && settings.addresses.some((own) => own.includes(':'))
        ? [[linkLocalAddress(parseMac(mac)), name]]
        : [],
    ),
  );
  for (const port of ports) {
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
      const linkLocalOwner = linkLocalOwners.get(claimed) ?? port.name;
      if (!owner && linkLocalOwner !== port.name) {
        problems.push({
          path: [...path, 'addresses', position],
          cause: `${claimed} is already the link-local address of port ${linkLocalOwner}, by its MAC`,
          fix: 'remove it',
          onlyIfNew: true,
        });
      }
      owners.set(claimed, owner ?? port.name);
    });
  }
  return [...problems, ...validateSection(exchange, sectionOf(exchange, manifest), ports)];
}
