import { status } from '@grpc/grpc-js';
import { grpc } from './server.test-support.js';

test('Capabilities gives the version, and knows the devices', async () => {
  const ask = (deviceId: bigint) =>
    new Promise((resolve) =>
      grpc.capabilities({ deviceId }, (error, reply) => resolve(error?.code ?? reply)),
    );
  expect(await ask(0n)).toEqual({ p4runtimeApiVersion: '1.4.0' });
  expect(await ask(1n << 40n)).toBe(status.NOT_FOUND);
});
