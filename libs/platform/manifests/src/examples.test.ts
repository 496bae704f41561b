import { readFileSync } from 'node:fs';
import { formatExchangeFile, parseExchangeFile } from '@fixp/exchange-file';
import { packagePath } from '@fixp/util';
import { manifests as realManifests } from './index.js';

const present = realManifests.map(({ name }) => name);
const examples = Object.entries({
  'ip-xia': ['ip', 'xia'],
  'route-server': ['ip'],
  'xia-dissertation': ['xia'],
  ndn: ['ndn'],
  etarch: ['etarch'],
  hypercube: ['hypercube'],
  gateway: ['ndn', 'xia'],
});
for (const [name, planes] of examples) {
  const testIfBuilt = planes.every((needed) => present.includes(needed)) ? test : test.skip;
  testIfBuilt(`the example ${name} is valid, and so is its export`, () => {
    const text = readFileSync(packagePath('deploy', 'examples', `${name}.yaml`), 'utf8');
    const { document, exchange } = parseExchangeFile(text, realManifests);
    expect(exchange.name).toBe(name);
    expect(parseExchangeFile(formatExchangeFile(document), realManifests).exchange).toEqual(
      exchange,
    );
  });
}
