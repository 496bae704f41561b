import { withIdentities } from '@fixp/model';
import { Roster } from './roster.js';

const roster = new Roster({
  members: [
    { uid: 1, name: 'North Ltd', legacyName: 'north' },
    { uid: 4, name: 'north' },
  ],
  ports: [{ uid: 5, name: 's/2', memberUid: 4 }],
  departed: {
    members: [{ uid: 2, name: 'south', legacyName: 'south' }],
    ports: [{ uid: 2, name: 's/2', memberUid: 2 }],
    latestUid: { member: 4, port: 5 },
  },
});

test.each([
  ['north', null, 'North Ltd', 1],
  ['north', 1, 'North Ltd', 1],
  ['north', 4, 'north', 4],
  ['south', null, 'south', 2],
  ['long gone', null, 'long gone', 0],
])('a row of %s with the uid %s is that of %s', (member, memberUid, name, uid) => {
  expect(roster.identify({ member, memberUid })).toEqual({ member: name, memberUid: uid });
});

test('only what has left for good is forgotten, and not what is yet to be heard of', () => {
  const uids = [0, 1, 2, 3, 4, 5, 6];
  expect(uids.filter((uid) => roster.hasForgottenMember(uid))).toEqual([3]);
  expect(uids.slice(1).filter((uid) => roster.hasForgottenPort(uid))).toEqual([1, 3, 4]);
  const south = { port: 's/2', memberUid: 2 };
  expect([roster.hasPort(south), roster.remembersPort(south)]).toEqual([false, true]);
});

test('a revision of release 0.1.0 identifies its rows, and makes a plane delete nothing', () => {
  const legacy = new Roster(
    withIdentities({
      members: [{ id: 7, name: 'north' }],
      ports: [{ id: 3, name: 's/1', member: 'north' }],
    }),
  );
  expect(legacy.hasPort(legacy.identify({ member: 'north', memberUid: null, port: 's/1' }))).toBe(
    true,
  );
  expect([legacy.hasForgottenMember(1), legacy.hasForgottenPort(1)]).toEqual([false, false]);
});
