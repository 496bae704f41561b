import { takeControlCases } from '../testing/take-control.test-support.js';
import { TestSwitch } from '../testing/test-switch.js';
import { probeSwitch } from './probe.js';

const testSwitch = new TestSwitch();

beforeAll(() => testSwitch.start());
afterAll(() => testSwitch.stop());

takeControlCases(() => ({ address: testSwitch.address, deviceId: testSwitch.addDevice().id }));

test('a probe tells a switch that answers from one that has stopped', async () => {
  const other = new TestSwitch();
  await other.start();
  expect(await probeSwitch(other, 30_000)).toBe(true);
  other.stop();
  expect(await probeSwitch(other, 30_000)).toBe(false);
});
