import { RecentRefusals } from './recent-refusals.js';

test('each port keeps its latest hundred, one for a destination', () => {
  const refusals = new RecentRefusals();
  refusals.note('0', { port: 's/2', number: -1 });
  for (const number of [...Array(101).keys(), 1]) {
    refusals.note(String(number), { port: 's/1', number });
  }
  refusals.forget('s/1', '2');
  const rest = [...Array(98).keys()].map((number) => number + 3);
  expect(refusals.all().map(({ number }) => number)).toEqual([-1, ...rest, 1]);
});
