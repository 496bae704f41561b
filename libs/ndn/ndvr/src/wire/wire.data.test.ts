import { existsSync, readFileSync } from 'node:fs';
import { formatName, parseName } from '@fixp/ndn/p4nf';
import { InterestView, spanOf } from '@fixp/ndn/wire';
import { describeIf } from '@fixp/test-kit';
import { packagePath } from '@fixp/util';
import { Route } from '../route.js';
import { createKey } from '../security/certificate.js';
import { readSignedData, signData } from '../security/signed-data.js';
import { decodeDvInfo, digestOf, encodeEntry } from './dv-info.js';
import { encodeHello, readHello } from './hello.js';
import { dvInfoName } from './names.js';

const path = packagePath('..', 'shared', 'vectors', 'frames.json');

describeIf(existsSync(path), '../shared/vectors is absent')('the NDVR vectors', () => {
  function vectors(group) {
    const all = JSON.parse(readFileSync(path, 'utf8'));
    return Object.values(all[group]).map((hex) => Buffer.from(hex, 'hex'));
  }
  function entryOf(site, multipath) {
    const route = new Route(`/ndn/${site}-site`, { uri: `/ndn/%C1.Router/${site}`, multipath });
    route.isLocal = true;
    route.choose([]);
    return route.entry;
  }
  function helloOf(multipath, nonce) {
    const summary = { prefixes: 1, digest: digestOf([entryOf('a', multipath)]), version: 1 };
    return encodeHello({ router: parseName('/ndn/%C1.Router/a'), summary, invited: [] }, nonce);
  }

  test('our hello and both kinds of DvInfo are the same, byte for byte', () => {
    const [hello, single, multipath] = vectors('ndn');
    expect(helloOf(false, 0x01020304)).toEqual(hello);
    expect(Buffer.from(encodeEntry(entryOf('a', false)))).toEqual(single);
    expect(Buffer.from(encodeEntry(entryOf('a', true)))).toEqual(multipath);
  });

  test('so are the packets of two real routers, up to the signature', () => {
    const [hello, dvInfo] = vectors('ndvr, captured from two real routers');
    expect(helloOf(true, 0x401a03df)).toEqual(hello);
    const interest = new InterestView();
    interest.read(spanOf(hello));
    expect(formatName(readHello(interest).router)).toBe('/ndn/%C1.Router/a');

    const theirs = readSignedData(dvInfo);
    const router = parseName('/ndn/%C1.Router/b');
    const { privateKey } = createKey(router, { notBefore: 0, notAfter: 0 });
    const content = encodeEntry(entryOf('b', true));
    const data = { name: dvInfoName(router, 1), content, freshnessMs: 1000 };
    const ours = readSignedData(signData(data, { keyName: theirs.locator, privateKey }));
    expect(ours.covered).toEqual(theirs.covered);
    expect(decodeDvInfo(theirs.content).entries).toMatchObject([{ prefix: '/ndn/b-site', seq: 2 }]);
  });
});
