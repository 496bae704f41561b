import { formatMac } from '@fixp/util';

export const edges = ['a', 'b', 'c', 'd'];

export function portOf(member: number): string {
  return `${edges[member % edges.length]}/${Math.floor(member / edges.length) + 1}`;
}

/** Four edges round a core, and members with one IP port each, to which `settings` adds. */
export function starExchange(memberCount: number, settings: (member: number) => object): object {
  const members = Array.from({ length: memberCount }, (_, member) => {
    const [high, low] = [member >> 8, member & 0xff];
    const mac = formatMac(Uint8Array.of(2, 0, 0, 1, high, low));
    const ip = { addresses: [`198.18.${high}.${low}`, `2001:db8::1:${member.toString(16)}`] };
    return [`member-${member}`, { ports: { [portOf(member)]: { mac, ip, ...settings(member) } } }];
  });
  return {
    name: 'star',
    switches: Object.fromEntries([...edges, 'core'].map((name) => [name, {}])),
    links: edges.map((edge, index) => [`${edge}/479`, `core/${index + 1}`]),
    members: Object.fromEntries(members),
  };
}
