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
  mtu: number;
}

/** Used on a port that names no MAC, and so accepts any. */
const anyMac = '02:00:00:00:00:00';
const minMtu = 576;
const defaultMtu = 1500;

/**
 * Runs `work` at the member's end of the port that the flags name. `check` sees the port if its
 * settings come from the exchange, and throws if the port is unsuitable.
 */
export async function withMemberPort<Result>(
  flags: PortFlags,
  check: (port: v1.Port) => void,
  work: (port: MemberPort) => Promise<Result>,
): Promise<Result> {
  if (flags.mtu !== undefined && flags.mtu < minMtu) {
    throw new Error(`--mtu is at least ${minMtu}, as every port's MTU is`);
  }
  const { link, mac, mtu } = await (flags.interface
    ? openInterface(flags.interface)
    : openTunnel(flags, check));
  try {
    return await work({ link, mac: formatMac(parseMac(flags.mac ?? mac)), mtu: flags.mtu ?? mtu });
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
  return { link, mac: known?.mac || anyMac, mtu: known?.mtu || defaultMtu };
}

async function openInterface(name: string): Promise<MemberPort> {
  // Loaded late, so that other commands start without the port drivers.
  const { InterfaceMember } = await import('@fixp/p4/ports');
  const link = await InterfaceMember.open(name);
  const setting = (key: string): Promise<string> =>
    readFile(`/sys/class/net/${name}/${key}`, 'utf8').catch(() => '');
  const mtu = Math.max(minMtu, Number(await setting('mtu')) || defaultMtu);
  return { link, mac: (await setting('address')) || anyMac, mtu };
}
