import { KeyHash } from './key-hash.js';

test.each([0, 8, 16, 24])(
  'pairs of numbers spread over the slots, %i bits up their words',
  (up) => {
    const hash = new KeyHash(1);
    const slots = new Set();
    for (let pair = 0; pair < 2 ** 16; pair++) {
      slots.add((hash.of([(pair >> 8) << (24 - up), (pair & 255) << up]) >>> 2) % 2 ** 17);
    }
    // Random numbers would take 51,573 slots.
    expect(slots.size).toBeGreaterThan(50_000);
  },
);
