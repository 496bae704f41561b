import { Outages } from './outages.js';

const [unprobed, up, down] = [0, 1, 2];

/** The switches a, b and c in a row. */
function topology(answering, health = [up, up]) {
  return {
    switches: [...'abc'].map((name) => ({ name, reachable: answering.includes(name) })),
    links: [
      { first: 'a/1', second: 'b/1', health: health[0] },
      { first: 'b/2', second: 'c/2', health: health[1] },
    ],
  };
}

test('a link keeps its last verdict while a new fabric has none', () => {
  const outages = new Outages();
  outages.observe(topology('abc', [down, up]), 0);
  outages.observe({ switches: [], links: [] }, 1);
  outages.observe(topology('abc', [unprobed, unprobed]), 2);
  expect([...outages.downPorts]).toEqual(['a/1', 'b/1']);
  outages.observe(topology('abc'), 3);
  expect(outages.downPorts.size).toBe(0);
});

test('a switch becomes a suspect, and stops being one, only after two seconds', () => {
  const outages = new Outages();
  const suspectsAt = (now, answering) => {
    outages.observe(topology(answering), now);
    return [...outages.suspects].join('');
  };
  expect(outages.observe(topology('ab'), 0)).toBe(2000);
  expect([suspectsAt(1999, 'ab'), suspectsAt(2000, 'ab')]).toEqual(['', 'c']);
  expect([suspectsAt(3000, 'abc'), suspectsAt(5000, 'abc')]).toEqual(['c', '']);
});

test('a fabric that loses every switch, and regains them in turn, suspects none', () => {
  const outages = new Outages();
  const steps = { 0: 'ab', 5: '', 60_000: '', 60_001: 'a', 61_000: 'abc', 70_000: 'abc' };
  for (const [now, answering] of Object.entries(steps)) {
    outages.observe(topology(answering), Number(now));
    expect(outages.suspects.size).toBe(0);
  }
});

test('a new fabric gets ten seconds to reach a switch', () => {
  expect(new Outages().observe(topology('ab', [up, unprobed]), 0)).toBe(10_000);
});
