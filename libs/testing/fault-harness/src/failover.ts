import { v1 } from '@fixp/api';
import { waitFor } from '@fixp/util';
import type { Cable } from './cables.js';
import { faultExchange } from './fault-exchange.js';
import { FaultHarness } from './fault-harness.js';
import { installRoutes, routes, startTraffic } from './routes.js';

/** The link that each architecture's route crosses while all is well. */
const linkOf = (architecture: string): string =>
  architecture === 'hypercube' ? 'dc-6/400' : 'edge-a/33';

/** The demo exchange with NDN-ADAP, where every route's shortest path is over one of two cables. */
export async function startWithCables(edges: Cable, cube: Cable): Promise<FaultHarness> {
  const harness = await FaultHarness.start({}, async (server) => {
    const file = await faultExchange(server);
    const cabled = [edges.between('edge-a/33', 'edge-b/33'), cube.between('dc-6/400', 'dc-7/400')];
    return { ...file, ndn: { core: 'adap' }, links: [...(file.links as object[]), ...cabled] };
  });
  try {
    await installRoutes(harness);
    await untilCablesAreUsed(harness);
    return harness;
  } catch (error) {
    await harness.stop();
    throw error;
  }
}

/** Resolves once every link is up, and every route's traffic is on its cable. */
export async function untilCablesAreUsed(harness: FaultHarness): Promise<void> {
  const { exchange } = harness;
  await waitFor('every link to be up', async () => {
    const { links } = await exchange.client.exchange.getStatus();
    return links.every(({ health, fault }) => health === v1.Health.HEALTH_UP && !fault);
  });
  await harness.settle();
  const stopTraffic = await startTraffic(harness, 20);
  try {
    for (const architecture of Object.keys(routes)) {
      const carried = async (): Promise<number> =>
        (await exchange.traffic(linkOf(architecture), architecture)).framesOut;
      const before = await carried();
      await waitFor(`${architecture} on its cable`, async () => (await carried()) > before);
    }
  } finally {
    await stopTraffic();
  }
}
