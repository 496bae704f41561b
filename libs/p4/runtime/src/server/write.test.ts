import { once } from 'node:events';
import { p4v1 } from '@fixp/api';
import { waitFor } from '@fixp/util';
import { status } from '@grpc/grpc-js';
import fc from 'fast-check';
import { service } from '../wire/service.js';
import {
  becomePrimary,
  bytes,
  DELETE,
  device,
  entry,
  group,
  grpc,
  host,
  hostCount,
  INSERT,
  insert,
  loadPipeline,
  manyHosts,
  measured,
  portsFor,
  primary,
  rates,
  ResponseType,
  route,
  testSwitch,
} from './server.test-support.js';

describe('writes', () => {
  test('the device and role are checked, then the primary, then the pipeline', async () => {
    await becomePrimary();
    const updates = [{ type: INSERT, entity: host(1) }];
    const stranger = { electionId: { low: 1n } };
    const outcomes = [
      await primary.write(updates, { ...stranger, deviceId: 1n << 40n }),
      await primary.write(updates, { ...stranger, role: 'unknown' }),
      await primary.write(updates, stranger),
      await primary.write(updates),
      await primary.read(entry('hosts')),
    ];
    expect(outcomes.map(({ code, each }) => [code, ...each])).toEqual([
      ['NOT_FOUND'],
      ['NOT_FOUND'],
      ['PERMISSION_DENIED'],
      ['FAILED_PRECONDITION'],
      ['FAILED_PRECONDITION'],
    ]);
  });

  describe('with a pipeline', () => {
    beforeEach(loadPipeline);

    test('every update is attempted and reported in order, and has taken effect', async () => {
      const outcome = await primary.write([
        { type: INSERT, entity: host(1) },
        { type: INSERT, entity: host(1) },
        { entity: host(3) },
        { type: INSERT, entity: host(2) },
      ]);
      expect(outcome.code).toBe('UNKNOWN');
      expect(outcome.each).toEqual(['OK', 'ALREADY_EXISTS', 'INVALID_ARGUMENT', 'OK']);
      expect([1, 2, 3].map((address) => portsFor({ address }))).toEqual([[1], [1], []]);
    });

    test.each([1, 2])('atomic mode %d is UNIMPLEMENTED', async (atomicity) => {
      expect((await primary.write(manyHosts(1), { atomicity })).code).toBe('UNIMPLEMENTED');
      expect(hostCount()).toBe(0);
    });

    test('1,000 failing updates are each reported', async () => {
      const outcome = await primary.write(manyHosts(1000, DELETE));
      expect(outcome.each).toEqual(Array(1000).fill('NOT_FOUND'));
    });

    test('5,000 failing updates get an answer that names the first', async () => {
      const outcome = await primary.write(manyHosts(5000, DELETE));
      expect(outcome.code).toBe('UNKNOWN');
      expect(outcome.message).toMatch(/^5000 of 5000 updates failed, .* 0 with NOT_FOUND/);
      expect(await primary.update(INSERT, host(1))).toBe('OK');
    });

    test('a request of more than 4 MB is accepted', async () => {
      await insert(host(1, { metadata: Buffer.alloc(5_000_000) }));
      expect(hostCount()).toBe(1);
    });

    test('a large write lets frames through, but no other request', async () => {
      const count = 20_000;
      const seen = new Set<number>();
      const writing = primary.write(manyHosts(count));
      let reading;
      while (hostCount() < count) {
        seen.add(hostCount());
        if (hostCount() > 0) {
          reading ??= primary.read(manyHosts(count).at(-1)!.entity);
        }
        await new Promise(setImmediate);
      }
      expect(seen.size).toBeGreaterThan(2);
      expect((await reading)!.entities).toHaveLength(1);
      expect((await writing).code).toBe('OK');
    });

    test('a reader that stalls holds up no write, and is not buffered for', async () => {
      const metadata = Buffer.alloc(50_000);
      await insert(...Array.from({ length: 200 }, (_, address) => host(address, { metadata })));
      const request = { deviceId: BigInt(device.id), entities: [entry('hosts')] };
      const stalled = grpc.read(p4v1.ReadRequest.fromPartial(request));
      await once(stalled, 'readable');
      await waitFor('the read to stall', async () => {
        await primary.getPipeline(ResponseType.COOKIE_ONLY);
        return !testSwitch.runtime.busy;
      });
      expect(await primary.update(INSERT, host(255))).toBe('OK');
      // Had the answer been buffered whole, replacing the tables could not affect it.
      await primary.setPipeline();
      const [error] = await once(stalled.resume(), 'error');
      expect(status[error.code]).toBe('ABORTED');
    });

    test('damaged requests are refused as such', async () => {
      const valid = p4v1.WriteRequest.fromPartial({
        deviceId: BigInt(device.id),
        electionId: primary.electionId,
        updates: [host(1), route(bytes(0), 1), measured({ meterConfig: rates }), group(1)].map(
          (entity) => ({ type: INSERT, entity }),
        ),
      });
      const encoded = p4v1.WriteRequest.encode(valid).finish();
      const damage = fc.tuple(fc.nat(encoded.length - 1), fc.nat(255), fc.boolean());
      const { path, requestSerialize, responseDeserialize } = service.write;
      const codes = new Set<string>();
      for (const [index, byte, cut] of fc.sample(damage, { seed: 1, numRuns: 200 })) {
        const request = Buffer.from(cut ? encoded.subarray(0, index) : encoded.with(index, byte));
        const message = await new Promise<string>((resolve) =>
          grpc.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, (error) =>
            resolve(error?.message ?? ''),
          ),
        );
        message.match(/INTERNAL|INVALID_ARGUMENT/g)?.forEach((code) => codes.add(code));
      }
      expect([...codes]).toEqual(['INVALID_ARGUMENT']);
    });
  });
});
