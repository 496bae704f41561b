import { parseName } from '@fixp/ndn/p4nf';
import { Verdict } from './route.js';
import { RoutingTable } from './routing-table.js';

test("costs rank one member's registrations across edges, and no other routes", () => {
  const table = new RoutingTable();
  const prefix = parseName('/p');
  /** What each NPC is told, as `face rank/backups`. */
  const apply = (port, face, cost, verdict) => {
    const via =
      cost === undefined
        ? { source: 'static' }
        : { source: 'registered', registrations: [{ cost }] };
    const { faces } = table.apply(port, [{ ...via, prefix, face, verdict }]);
    const told = [...faces].map(([edge, changes]) => [
      edge,
      changes.get(prefix).faces.map((hop) => `${hop.face} ${hop.rank}/${hop.backups}`),
    ]);
    return Object.fromEntries(told);
  };
  const main = { id: 1, switch: 'a', member: 1 };
  const backup = { id: 2, switch: 'b', member: 1 };
  const other = { id: 3, switch: 'c', member: 2 };
  const { Accepted, OverLimit } = Verdict;

  expect(apply(backup, 'backup', 100, Accepted)).toEqual({ b: ['backup 0/0'] });
  expect(apply(other, 'other', 1, Accepted)).toEqual({ c: ['other 0/0'] });
  expect(apply(main, 'main', 20, OverLimit)).toEqual({});
  expect(apply(main, 'main', 20, Accepted)).toEqual({ a: ['main 0/1'], b: ['backup 1/1'] });
  expect(apply(main, '', undefined, Accepted)).toEqual({ a: ['main 0/1', ' 0/0'] });
  expect(apply(main, 'main', 20, undefined)).toEqual({ a: [' 0/0'], b: ['backup 0/0'] });
});
