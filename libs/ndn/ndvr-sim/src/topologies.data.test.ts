import { existsSync } from 'node:fs';
import { describeIf } from '@fixp/test-kit';
import { packagePath, readTextFile } from '@fixp/util';
import { simulate } from './experiment.js';
import { parseTopology } from './parse-topology.js';
import { topologyLimits } from './topology.js';

const folder = packagePath('..', 'shared', 'data', 'topologies');

describeIf(existsSync(folder), '../shared/data is absent')("the paper's topologies", () => {
  test.each([
    ['minindn-testbed.conf', 37, 95],
    ['ndvr-rnp.conf', 28, 44],
  ])('%s converges to shortest paths within 15 s', async (file, nodes, links) => {
    const topology = parseTopology(await readTextFile(`${folder}/${file}`, topologyLimits), file);
    const scenario = { failure: 'none', traffic: 'cbr', seconds: 1, helloMs: 1000, seed: 1 };
    const report = simulate(topology, scenario);
    expect(report).toMatchObject({ nodes, links, pings: nodes * (nodes - 1), loss: 0 });
    expect(report.convergedMs).toBeLessThanOrEqual(15_000);
    expect(report.multipath.convergedMs).toBeLessThanOrEqual(15_000);
  });
});
