import { ControlWatch } from './control-watch.js';

test('a write that PostgreSQL has just failed is an outage, though every service is heard', () => {
  const database = { writeFailedAt: Date.now() - 60_000 };
  const watch = new ControlWatch({ subscribe: (_, listener) => listener() }, database);
  expect(watch.isHeard()).toBe(true);
  database.writeFailedAt = Date.now();
  expect(watch.isHeard()).toBe(false);
});
