// The cases that move too many bytes for `npm test`.
import { randomBytes, randomUUID } from 'node:crypto';
import { waitFor } from '@fixp/util';
import { directions, sha256, startLab } from './gateway.test-support.js';

const size = 100e6;
/**
 * Resident memory depends on when garbage is collected, so the gateway reports what is live. The
 * second collection waits for the buffers that the first frees in the background.
 */
const reporter = `setInterval(() => {
  gc();
  gc();
  const { heapUsed, external } = process.memoryUsage();
  console.error('live', heapUsed + external);
}, 1000).unref()`;
let lab, idleBytes;

const liveBytes = () =>
  [...lab.gateway.output.stderr.matchAll(/^live (\d+)\n/gm)].map(([, bytes]) => Number(bytes));

async function nextSample() {
  const { length } = liveBytes();
  return waitFor('a sample of live memory', () => liveBytes()[length]);
}

beforeAll(async () => {
  const NODE_OPTIONS = `--expose-gc --import=data:text/javascript,${encodeURIComponent(reporter)}`;
  lab = await startLab(['--max-cache', '300', '--timeout', '30s'], { NODE_OPTIONS });
  idleBytes = await nextSample();
});

afterAll(() => lab?.stop());

test.each(Object.keys(directions))(
  '100 MB go from %s in bounded memory',
  async (direction) => {
    const bytes = randomBytes(size);
    expect(await directions[direction](lab, randomUUID(), bytes)).toBe(await sha256([bytes]));
    lab.origin.pages.clear();
    lab.north.xia.chunks.clear();
    await nextSample();
    expect(Math.max(...liveBytes()) - idleBytes).toBeLessThan(size / 2);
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
