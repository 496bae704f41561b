import { RecentRefusals } from './recent-refusals.js';
import { Roster } from './roster.js';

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

test("they follow a rename, and do not pass to a port's next member", () => {
  const refusals = new RecentRefusals();
  [1, 2].forEach((uid) => refusals.note('x', { port: `s/${uid}`, member: 'old', memberUid: uid }));
  const members = [{ uid: 1, name: 'new' }];
  const ports = [1, 3].map((memberUid, index) => ({ name: `s/${index + 1}`, memberUid }));
  refusals.follow(new Roster({ members, ports, departed: { members: [], ports: [] } }));
  expect(refusals.all()).toEqual([{ port: 's/1', member: 'new', memberUid: 1 }]);
});
