import { readFile } from 'node:fs/promises';
import type { v1 } from '@fixp/api';
import { VxlanMember } from '@fixp/frames';
import type { InterfaceMember } from '@fixp/p4/ports';
import { formatMac, parseMac } from '@fixp/util';
import { withClient } from './connection.js';
import type { PortFlags } from './port-flags.js';

interface MemberPort {
  link: InterfaceMember | VxlanMember;
  /** The MAC to send from. */
  mac: string;
}

/** Used on a port that names no MAC, and so accepts any. */
const anyMac = '02:00:00:00:00:00';

/**
 * Runs `work` at the member's end of the port that the flags name. `check` sees the port if its
 * settings come from the exchange, and throws if the port is unsuitable.
 */
export async function withMemberPort<Result>(
  flags: PortFlags,
  check: (port: v1.Port) => void,
  work: (port: MemberPort) => Promise<Result>,
): Promise<Result> {
  const { link, mac } = await (flags.interface
    ? openInterface(flags.interface)
    : openTunnel(flags, check));
  try {
    return await work({ link, mac: formatMac(parseMac(flags.mac ?? mac)) });
  } finally {
    await link.close();
  }
}

async function openTunnel(flags: PortFlags, check: (port: v1.Port) => void): Promise<MemberPort> {
  const name = flags.port;
  const known = name
    ? (await withClient(flags, ({ members }) => members.getPort({ name }))).port
    : undefined;
  if (known) {
    check(known);
  }
  const { listen, remote, vni } = { ...known?.attachment?.vxlan, ...flags };
  if (listen === undefined || remote === undefined || vni === undefined) {
    throw new Error(
      known
        ? `${name} is not a VXLAN port; give the member's own interface with --interface`
        : "Name the member's port with --port, with --listen, --remote and --vni, or with --interface",
    );
  }
  const link = await VxlanMember.open({ listen, remote, vni }, { keep: 1 });
  return { link, mac: known?.mac || anyMac };
}

async function openInterface(name: string): Promise<MemberPort> {
  // Loaded late, so that other commands start without the port drivers.
  const { InterfaceMember } = await import('@fixp/p4/ports');
  const link = await InterfaceMember.open(name);
  return {
    link,
    mac: await readFile(`/sys/class/net/${name}/address`, 'utf8').catch(() => anyMac),
  };
}
