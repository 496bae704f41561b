import type { Demo, DemoFile, DemoPort } from '@fixp/cli-kit';
import { demos } from './gen/demos.js';
import { loopbackTunnels } from './tunnels.js';

/** Three members on two edges joined by two cores, with whatever each architecture adds. */
export async function demoFile(freePort: () => Promise<number>): Promise<DemoFile> {
  const vxlan = loopbackTunnels(freePort, 1);
  const portWith = async (mac: string): Promise<DemoPort> => ({ vxlan: await vxlan(), mac });
  const north = await portWith('02:00:00:00:00:01');
  const south = await portWith('02:00:00:00:00:02');
  const east = await portWith('02:00:00:00:00:03');
  const file: DemoFile = {
    name: 'demo',
    switches: { 'edge-a': {}, 'edge-b': {}, 'core-1': {}, 'core-2': {} },
    links: [
      ['edge-a/31', 'core-1/1'],
      ['edge-b/31', 'core-1/2'],
      ['edge-a/32', 'core-2/1'],
      ['edge-b/32', 'core-2/2'],
    ],
    members: {
      north: { ports: { 'edge-a/1': north } },
      south: { ports: { 'edge-b/1': south } },
      east: { ports: { 'edge-b/2': east } },
    },
  };
  for (const demo of demos as Demo[]) {
    await demo.extend({ file, north, south, east, freePort, vxlan });
  }
  return file;
}
