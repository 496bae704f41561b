import { LeaseGrace } from './lease-grace.js';

describe('grace', () => {
  const lease = { lengthMs: 10_000, expiresAt: 20_000 };

  /** The first second at which the lease has lapsed. */
  function lapse(held, { isAway = (_second) => false, isFrozen = (_second) => false } = {}) {
    const grace = new LeaseGrace({ maxGraceMs: 60_000, maxSilenceMs: 5000 });
    return [...Array(500).keys()].find((second) => {
      if (!isFrozen(second)) {
        grace.observe(isAway(second) ? ['s2/1'] : ['s1/1', 's2/1'], second * 1000);
      }
      return grace.hasLapsed('s1/1', held, second * 1000);
    });
  }

  test('a lease ends on time, even after an outage that left time to renew', () => {
    expect(lapse(lease)).toBe(20);
    expect(lapse(lease, { isAway: (second) => second === 5 })).toBe(20);
  });

  test('after an outage or a freeze it lasts its own length again, up to a minute', () => {
    const during = (second) => second >= 15 && second < 100;
    expect(lapse(lease, { isAway: during })).toBe(110);
    expect(lapse(lease, { isFrozen: during })).toBe(110);
    expect(lapse({ ...lease, lengthMs: 3_600_000 }, { isAway: during })).toBe(160);
  });
});
