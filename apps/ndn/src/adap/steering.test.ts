import { expect, test } from '@jest/globals';
import { Network, PinnedPrefixes, pinnedPrefixId } from '@fixp/ndn/adap';
import { formatName, nameBytes, parseName } from '@fixp/ndn/p4nf';
import { PinTable } from './steering.js';

/** Switches are letters, and a link is two of them. */
function networkOf(links: string[], suspects = '') {
  const end = (near: string, far: string) => ({ switch: near, number: far.charCodeAt(0) });
  return new Network(
    links.map(([one, other]) => [end(one, other), end(other, one)]),
    new Set(suspects),
  );
}

const links = ['ab', 'ax', 'xb', 'ay', 'yb', 'az', 'zb', 'xc', 'yx'];
const pins = new PinTable([
  { path: [...'azb'] },
  { prefix: parseName('/v'), path: [...'bya'] },
  { prefix: parseName('/v/live'), path: [...'axb'] },
  { prefix: parseName('/v/live'), path: [...'ayxb'] },
  { prefix: parseName('/v/old'), path: [...'ayxc'] },
]);

test.each([
  ['', '', { all: 'azb', '/v': 'ayb', '/v/live': 'axb', '/v/old': 'ayb' }],
  ['ax', '', { all: 'azb', '/v': 'ayb', '/v/live': 'ayxb', '/v/old': 'ayb' }],
  ['', 'x', { all: 'azb', '/v': 'ayb', '/v/live': 'ayb', '/v/old': 'ayb' }],
  ['xb yb', '', { all: 'azb' }],
  ['xb yb az', '', { all: '' }],
])('without the links %j and the switch %j, a reaches b by %j', (cut, suspects, expected) => {
  const network = networkOf(
    links.filter((link) => !cut.includes(link)),
    suspects,
  );
  const ways = pins
    .steerings(network, 'a', ['b'])
    .map(({ prefix, paths }) => [prefix ? formatName(prefix) : 'all', paths.flat().join('')]);
  expect(Object.fromEntries(ways)).toEqual(expected);
});

test('paths that meet make one tree, in which the earlier keeps its way', () => {
  const spell = ({ switch: name, children }): string =>
    children.length > 0 ? `${name}(${children.map(spell).join(' ')})` : name;
  const tree = networkOf(links).tree('a', [...'bcz'], 480, [[...'ayxc'], [...'axb']]);
  expect(spell(tree)).toBe('a(y(x(b c)) z)');
});

test('a name has the id of its longest pinned prefix', () => {
  const pinned = new PinnedPrefixes(['/v', '/v/live'].map(parseName));
  const idOf = (uri: string) => {
    const bytes = nameBytes(`x${parseName(uri)}${parseName('/live')}`);
    return pinned.idOf(bytes, 1, 1 + parseName(uri).length);
  };
  const [short, long] = ['/v', '/v/live'].map((uri) => pinnedPrefixId(parseName(uri)));
  expect(['/v', '/v/lives', '/v/live/1', '/w/live', '/'].map(idOf)).toEqual([
    short,
    short,
    long,
    0,
    0,
  ]);
});
