import { describe, expect, test } from '@jest/globals';
import { formatName } from '@fixp/ndn/p4nf';
import { parseNameList } from './name-list.js';

const read = (text: string) => [...parseNameList(text, 'names.txt')].map(formatName);

describe('a name list', () => {
  test.each([
    ['NDN URIs', '/br/ufu\nndn:/org/example/www/\n'],
    ['domains', 'ufu.br\nWWW.Example.ORG.\n'],
    ['URLs', 'https://ufu.br/\nhttp://user@www.example.org:8080?q=1#top\n'],
    ['comments, blank lines and repeats', '# Ours\n\n  ufu.br  # first\n/br/ufu\nwww.example.org'],
    ['a ranked CSV', '1,ufu.br\n2,www.example.org\n'],
    [
      'a CSV with a header',
      'GlobalRank,TldRank,Domain,TLD\n1,1,ufu.br,br\n2,1,www.example.org,org\n,,,\n',
    ],
    ['a quoted CSV', '"Rank","Domain","Note"\n"1","ufu.br","a, ""b"""\n"2","www.example.org",""\n'],
    ['a comma before the name', 'Note,URL\n"a, b",ufu.br\n"#2",www.example.org\n'],
    ['a title above the header', 'sep=;\nTop sites;\nRank;Domain\n1;ufu.br\n2;www.example.org'],
    ['semicolons', 'rank;domain\n1; ufu.br\n2; www.example.org\n'],
    ['tabs', 'prefix\tscore\n/br/ufu\t9.5\n/org/example/www\t3\n'],
    ['a header and spaces', 'rank domain\n1 ufu.br\n2   www.example.org\n'],
    ['ranks and spaces', '1 ufu.br\n2 www.example.org\n'],
    ['a rank after the name', '/br/ufu,1\n/org/example/www,2\n'],
    ['one column with a header', 'Domain\nufu.br\n"www.example.org"\n'],
  ])('may have %s', (_, text) => {
    expect(read(text)).toEqual(['/br/ufu', '/org/example/www']);
  });

  test("keeps a URL's path, the root, and international domains", () => {
    expect(read('https://ufu.br/a%20b/c=d/\n/\nsão.br\n/a,b')).toEqual([
      '/br/ufu/a%20b/c%3Dd',
      '/',
      '/br/xn--so-sia',
      '/a%2Cb',
    ]);
  });

  test.each([
    ['url,kind\nhttps://ufu.br/,a\nhttps://192.0.2.1/q,b\n,c\nexample.org,d', [3, 4]],
    ['Our own list\nufu.br\n\nb..br\nexample.org', [1, 4]],
  ])('can skip the rows that are no names, each with its line (%#)', (text, lines) => {
    const faults: string[] = [];
    const names = [...parseNameList(text, 'names.txt', (fault) => faults.push(fault))];
    expect(names.map(formatName)).toEqual(['/br/ufu', '/org/example']);
    expect(faults.map((fault) => Number(fault.split(':')[1]))).toEqual(lines);
  });

  test.each([
    ['192.0.2.1\n192.0.2.2', 'names.txt:1: cannot read "192.0.2.1"'],
    ['1,a.br,b.br\n2,,c.br', 'not clear which column'],
  ])('is refused even so if it has no name, or unclear columns (%#)', (text, message) => {
    expect(() => [...parseNameList(text, 'names.txt', () => undefined)]).toThrow(message);
  });

  test.each([
    ['', 'names.txt has no names'],
    ['rank,domain\n', 'names.txt has no names'],
    ['a.br\n\nb c.br', 'names.txt:3: cannot read "b c.br": it has a space'],
    ['a.br\nb..br', 'names.txt:2: cannot read "b..br": it is not an NDN name'],
    ['a.br\n2,b.br', 'names.txt:2'],
    ['192.0.2.1', 'an address, not a domain'],
    ['1,a.br,b.br', 'not clear which column'],
    ['position,where\n1,a.br', 'not clear which column'],
    ['rank,domain\n1', 'column 2 should have a name'],
    ['rank,domain\n1,"a.br', 'quotes do not pair up'],
    ['/a'.repeat(33), 'more than 32 components'],
    ['a'.repeat(20_000), 'at most 10000 characters'],
    ['a.br\n\x1b[31m', 'cannot read "\\x1b[31m"'],
  ])('names the cause of fault %#', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});
