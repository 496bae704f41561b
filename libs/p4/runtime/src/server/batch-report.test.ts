import { googleRpc, p4v1 } from '@fixp/api';
import { Metadata, status } from '@grpc/grpc-js';
import { statusDetailsKey } from '../wire/service.js';
import { BatchReport } from './batch-report.js';
import { invalid } from './errors.js';

function reportsFor(userAgent: string, failures: number) {
  const metadata = new Metadata();
  metadata.set('user-agent', userAgent);
  const report = new BatchReport('updates', metadata);
  for (let count = 0; count < failures; count++) {
    report.fail(invalid('It is wrong'));
  }
  try {
    return Array.from(report.throwIfAnyFailed());
  } catch (error) {
    const trailer = error.metadata?.get(statusDetailsKey)[0] ?? Buffer.alloc(0);
    return googleRpc.Status.decode(trailer).details.map(({ value }) => p4v1.Error.decode(value));
  }
}

test.each([
  ['grpc-node-js/1.14', 256, 256, 'It is wrong'],
  ['grpc-node-js/1.14', 1000, 1000, ''],
  ['grpc-node-js/1.14', 5000, 0, ''],
  ['grpc-python/1.51', 5000, 5000, 'It is wrong'],
  ['grpc-python/1.51', 25_000, 25_000, ''],
  ['grpc-python/1.51', 30_000, 0, ''],
])('%s with %d failures gets %d reports', (userAgent, failures, count, message) => {
  const reports = reportsFor(userAgent, failures);
  expect(reports).toHaveLength(count);
  const wrong = reports.filter(
    (report) => report.canonicalCode !== status.INVALID_ARGUMENT || report.message !== message,
  );
  expect(wrong).toEqual([]);
});
