// The cases that move too many bytes for `npm test`.
import { randomBytes, randomUUID } from 'node:crypto';
import { memoryBytes } from '@fixp/bench-kit';
import { directions, sha256, startLab } from './gateway.test-support.js';

const size = 100e6;
/** Garbage between collections takes 70 to 110 MB, so holding even one object would exceed this. */
const maxGrowthBytes = 150e6;
let lab, idleBytes;

beforeAll(async () => {
  lab = await startLab(['--max-cache', '300', '--timeout', '30s']);
  idleBytes = memoryBytes(lab.gateway.child.pid, 'VmHWM');
});

afterAll(() => lab?.stop());

test.each(Object.keys(directions))(
  '100 MB go from %s in bounded memory',
  async (direction) => {
    const bytes = randomBytes(size);
    expect(await directions[direction](lab, randomUUID(), bytes)).toBe(await sha256([bytes]));
    lab.origin.pages.clear();
    lab.north.xia.chunks.clear();
    expect(memoryBytes(lab.gateway.child.pid, 'VmHWM') - idleBytes).toBeLessThan(maxGrowthBytes);
  },
  300_000,
);

test('an origin that dies after 50 MB cuts the download short', async () => {
  lab.origin.pages.set('/www/dying', (_request, response) => {
    response.writeHead(200, { 'content-length': size });
    response.write(Buffer.alloc(size / 2), () => response.destroy());
  });
  const response = await lab.gateway.get('/ndn/gw/www/dying');
  expect(response.status).toBe(200);
  await expect(sha256(response.body)).rejects.toThrow('terminated');
});
