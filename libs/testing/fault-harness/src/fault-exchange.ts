import type { DemoFile } from '@fixp/cli-kit';
import { demoFile } from '@fixp/demo';
import { east } from '@fixp/exchange-harness';
import { freeAddress, freePorts } from '@fixp/servers';

export const cubeNear = { port: 'dc-0/1', mac: '00:00:00:00:00:01', address: '198.51.100.1' };
export const cubeFar = { port: 'dc-7/1', mac: '00:00:00:07:00:01', address: '198.51.100.71' };
export const guestEthertype = 0x1234;
/** Takes floods, so that they overflow no socket that counts frames. */
export const sinkPort = 'edge-b/3';

/** The one switch that is not in the default switch process. */
export const farSwitch = 'edge-b';

export async function freePort(): Promise<number> {
  return (await freePorts(1))[0];
}

/** The demo exchange, with `farSwitch` in the process at `server` and its links over VXLAN. */
export async function faultExchange(server: string): Promise<Omit<DemoFile, 'links'>> {
  const file = await demoFile(freePort);
  file.switches[farSwitch] = { server };
  Object.assign(file.members.east.ports[east.port].ndn as object, { allow: ['/churn'] });
  const vxlan = { listen: await freeAddress(), remote: await freeAddress(), vni: 98 };
  file.members.sink = { ports: { [sinkPort]: { vxlan, guest: { ethertypes: [guestEthertype] } } } };
  const links = [];
  for (const ends of file.links) {
    links.push(ends[0].startsWith(`${farSwitch}/`) ? await tunnelBetween(ends) : ends);
  }
  return { ...file, links };
}

async function tunnelBetween([first, second]: [string, string]): Promise<object> {
  const [here, there] = [await freeAddress(), await freeAddress()];
  return {
    [first]: { vxlan: { listen: here, remote: there, vni: 99 } },
    [second]: { vxlan: { listen: there, remote: here, vni: 99 } },
  };
}
