import { createHash, createPublicKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { arbitraryDag } from './arbitraries.test-support.js';
import * as xip from './index.js';

const [A, H, S] = ['1', '2', '3'].map((digit) => digit.repeat(40));
const source = xip.parseAddress(`RE AD:${'a'.repeat(40)} HID:${'b'.repeat(40)}`);
const sourceHex = `00000010${'a'.repeat(40)}017f7f7f00000011${'b'.repeat(40)}007f7f7f`;
const forms = {
  re: `RE ( AD:${A} HID:${H} ) SID:${S}`,
  dag: `DAG 2 0 - \nAD:${A} 1 - \nHID:${H} 2 - \nSID:${S}`,
  linux: `ad-${A}-1:hid-${H}-2:sid-${S}-20`,
};
const dag = xip.dagTo(xip.parseXid(`SID:${S}`), [`AD:${A}`, `HID:${H}`].map(xip.parseXid));
const x1 = `010000028003027e00000010${A}017f7f7f00000011${H}027f7f7f00000013${S}02007f7f${sourceHex}6869`;
const x3 = `01010008fa02027e00000010${A}017f7f7f00000011${H}007f7f7f${sourceHex}0800e5ca12340001`;
const hex = (text) => Buffer.from(text, 'hex');

describe('addresses', () => {
  test.each(xip.addressForms)('the %s form is read and printed', (form) => {
    expect(xip.parseAddress(forms[form])).toEqual(dag);
    expect(xip.formatAddress(dag, form)).toBe(forms[form]);
  });

  test.each([
    `http://DAG.2.0.-.AD$${A}.1.-.HID$${H}.2.-.SID$${S}`,
    `DAG 2 0 - \\nAD:${A} 1 - \\nHID:${H} 2 - \\nSID:${S}`,
    `ad-${A}-1***:\nhid-${H}-2***:\nsid-${S}-20**`,
    `DAG 0 1 - SID:${S} - AD:${A} 2 - HID:${H} 0`,
    ` (nid:${A} 0x11:${H})sid-${S}\r\n`,
  ])('%j is the same address', (text) => {
    expect(xip.parseAddress(text)).toEqual(dag);
  });

  test("Linux's form keeps taken edges and unknown types", () => {
    const text = `0x99-${A}-1:sid-${S}-1>0`;
    expect(xip.parseAddress(text).entry).toEqual([1, 0x80]);
    expect(xip.formatAddress(xip.parseAddress(text), 'linux')).toBe(text);
  });

  test.each([
    ['', 'has 0 nodes'],
    ['AD:12', 'has 2'],
    [`XY:${A}`, 'not an XID type'],
    [`RE ( AD:${A} )`, 'the XID that it leads to'],
    [`RE ( ( AD:${A} ) ) SID:${S}`, 'do not nest'],
    [`DAG 0 - AD:${A} 0 - SID:${S}`, 'no edge leads to node 1'],
    [`DAG 0 - AD:${A} 0 1 - SID:${S}`, 'make a cycle'],
    [`DAG 0 - AD:${A} 1 - HID:${H} 2 0 - SID:${S}`, 'make a cycle'],
    ['IP:192.0.2.256', 'not an IPv4 address'],
    ['AD:192.0.2.1', 'has other characters'],
    [`DAG 1 - AD:${A} 1 - SID:${S}`, 'no edge leads to node 0'],
    [`DAG 0 0 0 0 0 - SID:${S}`, 'the most is 4'],
    [`sid-${S}-3`, 'the last node is 0'],
    [`AD:${A} `.repeat(10), 'has 10 nodes'],
  ])('%j is refused', (text, cause) => {
    expect(() => xip.parseAddress(text)).toThrow(cause);
  });

  test("xia-core's 4ID is read from an IPv4 address", () => {
    const xid = 'IP:4500000000010000fafa000000000000c0000201';
    expect(xip.parseXid('IP:192.0.2.1')).toBe(xid);
    for (const text of [
      `RE ( IP:192.0.2.1 ) AD:${A}`,
      `DAG 1 0 - IP:192.0.2.1 1 - AD:${A}`,
      `http://DAG.1.0.-.IP$192.0.2.1.1.-.AD$${A}`,
    ]) {
      expect(xip.parseAddress(text)).toEqual(xip.dagTo(`AD:${A}`, [xid]));
    }
  });

  /** What an address means, whatever its numbering: each edge's XID and that node's own edges. */
  const pathsOf = ({ entry, nodes }) => {
    const digest = (edges) => xip.hashedXid(1, String(edges.map(digestOfNode)));
    const digests = [];
    const digestOfNode = (index) =>
      (digests[index] ??= nodes[index].xid + digest(nodes[index].edges));
    return digest(entry);
  };

  test('every valid address survives each form and the wire', () => {
    const property = fc.property(arbitraryDag(), (destination) => {
      const through = (form) => xip.parseAddress(xip.formatAddress(destination, form));
      expect([through('re'), through('dag')]).toEqual([destination, destination]);
      const forLinux = through('linux');
      expect(pathsOf(forLinux)).toEqual(pathsOf(destination));
      forLinux.nodes.forEach(({ edges }, index) =>
        expect(Math.min(...edges)).toBeGreaterThan(index),
      );
      expect(xip.decodeXip(xip.encodeXip({ destination })).destination).toEqual(destination);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});

describe('packets', () => {
  test('a datagram matches its vector, padded or not', () => {
    const packet = { destination: dag, source, payload: Buffer.from('hi') };
    expect(xip.encodeXip(packet).toString('hex')).toBe(x1);
    expect(xip.decodeXip(hex(`${x1}0000`))).toMatchObject(packet);
  });

  test('an echo reply swaps the addresses and copies the body', () => {
    const request = xip.decodeXip(hex(x3));
    const reply = xip.echoReplyTo(request);
    expect(reply).toMatchObject({ destination: source, source: request.destination });
    expect(reply.payload.toString('hex')).toBe('0000edca12340001');
    expect(() => xip.decodeXcmp(hex('0800e5cb12340001'))).toThrow('checksum');
  });

  test('an error quotes the header and 8 bytes, and is never answered by another', () => {
    const offender = xip.decodeXip(
      xip.encodeXip({ destination: dag, source, payload: randomBytes(20) }),
    );
    const error = xip.errorAbout(offender, xip.XcmpType.Unreachable, dag, 1500);
    const data = xip.encodeXip(offender).subarray(0, -12);
    expect(xip.decodeXcmp(error.payload)).toMatchObject({ type: 3, code: 3, data });
    expect(xip.errorAbout(xip.decodeXip(xip.encodeXip(error)), 11, dag, 1500)).toBeUndefined();
  });

  test('an NWP announcement matches its vector', () => {
    const bytes = hex(`01010106020000000001${'b'.repeat(40)}`);
    const message = {
      kind: 'announcement',
      mac: hex('020000000001'),
      hids: [xip.intentOf(source)],
    };
    expect(xip.decodeNwp(bytes)).toEqual(message);
    expect(xip.encodeNwp(message)).toEqual(bytes);
  });
});

describe('fuzzing', () => {
  const mutationsOf = (seeds, alphabet) =>
    fc
      .tuple(
        fc.constantFrom(...seeds),
        fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.array(alphabet, { maxLength: 2 })), {
          maxLength: 3,
        }),
      )
      .map(([seed, edits]) =>
        edits.reduce(
          (items, [at, cut, put]) => items.toSpliced(at % (items.length + 1), cut, ...put),
          [...seed],
        ),
      );

  /** Both outcomes must be common, or the run would show little. */
  function fuzz(inputs, read, ownError) {
    let refused = 0;
    const property = fc.property(inputs, (input) => {
      try {
        read(input);
      } catch (error) {
        if (!(error instanceof ownError)) {
          throw error;
        }
        refused++;
      }
    });
    fc.assert(property, { seed: 2, numRuns: 2000 });
    expect(refused).toBeGreaterThan(200);
    expect(refused).toBeLessThan(1800);
  }

  test('damaged text is a valid address or an AddressError', () => {
    const texts = mutationsOf(Object.values(forms), fc.constantFrom(...'()-:>*!$. \n0129afRz'));
    const read = (characters) => {
      const destination = xip.parseAddress(characters.join(''));
      expect(xip.decodeXip(xip.encodeXip({ destination })).destination).toEqual(destination);
    };
    fuzz(texts, read, xip.AddressError);
  });

  test('damaged bytes are a packet that encodes to themselves, or a MalformedError', () => {
    const read = (items) => {
      const bytes = Buffer.from(items);
      const packet = xip.decodeXip(bytes);
      const again = xip.encodeXip(packet);
      expect(again.equals(bytes.subarray(0, again.length))).toBe(true);
      new xip.ChunkFetch(xip.intentOf(packet.source ?? dag)).accept(packet);
      xip.errorAbout(packet, xip.XcmpType.Unreachable, dag, 576);
    };
    fuzz(mutationsOf([hex(x1), hex(x3)], fc.nat(255)), read, xip.MalformedError);
  });

  test('damaged NWP is a message or a MalformedError', () => {
    const list = hex(`01020106${H}01020000000001`);
    fuzz(
      mutationsOf([list], fc.nat(255)),
      (items) => xip.decodeNwp(Buffer.from(items)),
      xip.MalformedError,
    );
  });
});

describe('keys', () => {
  const key = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey;
  const sha1 = (data) => createHash('sha1').update(data).digest('hex');
  const claimOf = (xid) => ({ xid, router: `HID:${H}`, port: 's1/1', nonce: hex('0102') });

  test('both derivations are as xia-core and Linux define them, and both prove', () => {
    const pem = createPublicKey(key).export({ type: 'spki', format: 'pem' });
    const pkcs1 = createPublicKey(key).export({ type: 'pkcs1', format: 'der' });
    const xids = [`HID:${sha1(pem.replace(/-----.*|\n/g, ''))}`, `HID:${sha1(pkcs1)}`];
    expect(xip.derivations.map((way) => xip.deriveXid(0x11, key, way))).toEqual(xids);
    for (const claim of xids.map(claimOf)) {
      const proof = xip.prove(claim, key);
      expect(xip.problemWithProof(claim, proof)).toBeUndefined();
      expect(xip.problemWithProof(claim, { ...proof, publicKey: pkcs1 })).toBeUndefined();
    }
  });

  test('a proof holds for its own claim only', () => {
    const claim = claimOf(xip.deriveXid(0x10, key));
    const proof = xip.prove(claim, key);
    const otherType = { xid: xip.deriveXid(0x11, key) };
    for (const change of [
      { port: 's1/2' },
      { nonce: hex('03') },
      { router: `HID:${A}` },
      otherType,
    ]) {
      expect(xip.problemWithProof({ ...claim, ...change }, proof)).toMatch('signature');
    }
    expect(xip.problemWithProof(claim, xip.prove(claim, xip.generateKey('ed25519')))).toMatch(
      'hash',
    );
    expect(xip.problemWithProof(claim, { ...proof, publicKey: hex('3000') })).toMatch('DER');
    const weak = generateKeyPairSync('rsa', { modulusLength: 512 }).privateKey;
    expect(xip.problemWithProof(claim, xip.prove(claim, weak))).toMatch('1,024');
  });
});

describe('chunks', () => {
  function fetchFrom(cid, served, isLost = () => false) {
    const fetch = new xip.ChunkFetch(cid);
    const { requestFor } = xip.chunkRequester({ destination: xip.dagTo(cid), source }, 1500);
    const ask = (indexes) => {
      const segments = xip.segmentsFor(requestFor(indexes), served, 1500).reverse();
      segments.filter(() => !isLost()).forEach((packet) => fetch.accept(packet));
    };
    return fetch.run({ ask, window: 32, roundMs: 1, maxSilentRounds: 3 });
  }

  test.each([0, 1, 1024, 1025, 65536])(
    '%i bytes come whole through loss and disorder',
    async (length) => {
      const chunk = randomBytes(length);
      let sent = 0;
      const fetched = await fetchFrom(xip.cidOf(chunk), chunk, () => sent++ % 3 === 0);
      expect(fetched.equals(chunk)).toBe(true);
    },
  );

  test('other bytes, and silence, are errors', async () => {
    const cid = xip.cidOf(hex('01'));
    await expect(fetchFrom(cid, hex('02'))).rejects.toThrow(xip.ChunkMismatchError);
    await expect(fetchFrom(cid, hex('01'), () => true)).rejects.toThrow(xip.ChunkTimeoutError);
  });
});

describe('at any MTU', () => {
  const anyMtu = fc.oneof(fc.integer({ min: 576, max: 1600 }), fc.integer({ min: 576, max: 9216 }));
  const overTheWire = (fields, mtu) => {
    const bytes = xip.encodeXip(fields);
    expect(bytes.length).toBeLessThanOrEqual(mtu);
    return xip.decodeXip(bytes);
  };

  test('a chunk and an error fit both ports, whatever the addresses', async () => {
    const chunk = randomBytes(2500);
    const cid = xip.cidOf(chunk);
    const cases = [arbitraryDag(), arbitraryDag(), anyMtu, anyMtu];
    const property = fc.asyncProperty(...cases, async (path, asker, askersMtu, originsMtu) => {
      const least = Math.min(askersMtu, originsMtu);
      const addresses = { destination: xip.withIntent(path, cid), source: asker };
      const { requestFor, window } = xip.chunkRequester(addresses, askersMtu);
      const fetch = new xip.ChunkFetch(cid);
      const ask = (indexes) => {
        const request = overTheWire(requestFor(indexes), least);
        const packets = xip.segmentsFor(request, chunk, originsMtu).reverse();
        expect(packets.filter(({ nextHeader }) => nextHeader === 254)).toHaveLength(1);
        packets.forEach((packet) => fetch.accept(overTheWire(packet, least)));
        overTheWire(xip.errorAbout(request, 3, xip.dagTo(cid), askersMtu), askersMtu);
      };
      // One round is enough for a chunk of three segments.
      const options = { ask, window: Math.max(window, 3), roundMs: 1, maxSilentRounds: 1 };
      expect((await fetch.run(options)).equals(chunk)).toBe(true);
    });
    await fc.assert(property, { seed: 2, numRuns: 200 });
  });

  test('at 1,500 a request is as release 0.1.0 reads it', () => {
    const { requestFor } = xip.chunkRequester({ destination: dag, source }, 1500);
    expect(requestFor([0, 9]).payload).toEqual(hex('c10000000000000201'));
  });

  test('bad fragments are malformed, and incomplete messages make room for new ones', () => {
    const reassembler = new xip.Reassembler();
    const accept = (text) => reassembler.accept({ destination: dag, payload: hex(text) })?.payload;
    for (const bad of [
      'c3',
      'c30000000100000002',
      'c30000000100020002aa',
      'c30000000100001001aa',
    ]) {
      expect(() => accept(bad)).toThrow(xip.MalformedError);
    }
    const half = (id, offset) => accept(`c3${`${id}`.padStart(8, '0')}000${offset}0002aa`);
    expect([half(0, 0), half(0, 0), half(0, 1)]).toEqual([undefined, undefined, hex('aaaa')]);
    Array.from({ length: 65 }, (_, id) => half(id, 0));
    expect([half(64, 1), half(0, 1)]).toEqual([hex('aaaa'), undefined]);
  });
});
