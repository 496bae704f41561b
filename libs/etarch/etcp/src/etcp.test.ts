import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { packagePath } from '@fixp/util';
import * as etcp from './index.js';

const { decodeRequest, decodeResponse, MalformedError, requestFrame, responseFrame } = etcp;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const vectors = Object.values(
  JSON.parse(readFileSync(packagePath('libs/etarch/etcp/vectors/etarch-frames.json'), 'utf8')),
).map(hex);
const mac = '08:00:27:eb:88:76';
const padded = (frame) => Buffer.concat([frame], 60);

function errorOf(payload) {
  try {
    decodeRequest(payload);
  } catch (error) {
    return error;
  }
}

test.each([
  [0, 0n, { type: 'register', entity: 'e1' }],
  [1, 0n, { type: 'attach', workspace: 'w1', entity: 'e1' }],
  [2, 1n, { type: 'create', workspace: 'w1', entity: 'e1', attachToo: true }],
  [3, 2n, { type: 'detach', workspace: 'w1', entity: 'e1' }],
  [4, 3n, { type: 'delete', workspace: 'w1' }],
  [5, 1n, { type: 'unregister', entity: 'e1' }],
])("the original's request %i is written and read, padded or not", (index, id, operation) => {
  expect(requestFrame(mac, { id, operation })).toEqual(vectors[index]);
  for (const frame of [vectors[index], padded(vectors[index])]) {
    expect(decodeRequest(frame.subarray(14))).toEqual({ id, operation });
  }
});

test("the original's answers and data are written and read", () => {
  const answers = [
    { status: 'success', id: 0n, sourceTitle: 'DTSA' },
    { status: 'failure', id: 0n },
  ];
  expect(answers.map(responseFrame)).toEqual(vectors.slice(6, 8));
  expect(vectors.slice(6, 8).map((frame) => decodeResponse(padded(frame).subarray(14)))).toEqual(
    answers,
  );
  expect(etcp.dataFrame('w1', mac, Buffer.from('hi\n'))).toEqual(vectors[8]);
});

test.each([
  ['nothing', '', /ends before its header/, false],
  ['padding alone', '0000 0000', /type is missing/, false],
  ['a failure', '0400 08011000', /is a response/, false],
  ['a padded success', '0a00 080010001a0444545341 000000', /is a response/, false],
  ['an unknown type', '0400 08631007 0000', /no primitive of type 99/, true],
  ['a body that is cut short', '0400 08031007 0800 0a02', /ends before its body/, true],
  ['a missing field', '0400 08031007 0400 0a027731', /entity is missing/, true],
  ['a number for a title', '0400 08001007 0200 0801', /wrong wire type/, true],
  ['a title that is not UTF-8', '0400 08001007 0300 0a01ff', /body cannot be read/, true],
  ['a title of 4 GB', '0400 08001007 0600 0affffffff0f', /body cannot be read/, true],
])('%s is malformed', (_name, bytes, message, answerable) => {
  const error = errorOf(hex(bytes));
  expect(error).toBeInstanceOf(MalformedError);
  expect(error.message).toMatch(message);
  expect(error.replyTo?.id).toBe(answerable ? 7n : undefined);
});

test('unknown fields are skipped, and a byte-order mark stays in its title', () => {
  const { operation } = decodeRequest(hex('0700 080010071a0178 0900 0a04efbbbf77 f80101'));
  expect(operation).toEqual({ type: 'register', entity: '\ufeffw' });
});

const title = fc.string({ unit: 'binary', maxLength: 12 });
const list = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const requirements = list(fc.record({ type: fc.integer(), length: fc.integer(), value: title }));
const of = (type, fields) => fc.record({ type: fc.constantFrom(...type.split(' ')), ...fields });
const requests = fc.record({
  id: fc.bigInt(0n, 2n ** 64n - 1n),
  explain: fc.boolean(),
  operation: fc.oneof(
    of('register', { entity: title, requirements, capabilities: requirements, boundEntity: title }),
    of('unregister', { entity: title }),
    of('attach detach', { workspace: title, entity: title }),
    of('delete lookup', { workspace: title }),
    of('create modify', { workspace: title, level: fc.integer(), publicAccess: fc.boolean() }),
    of('advertise', {
      workspace: title,
      dtsa: title,
      operation: fc.constantFrom('insert', 'delete', 'update'),
      level: fc.nat(),
    }),
    of('registerDtsa', { dtsa: title, neighbours: list(title) }),
  ),
});

test('every request reads back as it was written', () => {
  fc.assert(
    fc.property(requests, (request) => {
      expect(decodeRequest(requestFrame(mac, request).subarray(14))).toEqual(request);
    }),
    { seed: 1, numRuns: 300 },
  );
});

describe('fuzzing', () => {
  /** Characters and items, each of which must have come from a byte of its own. */
  const weight = (value) =>
    typeof value === 'object'
      ? Object.values(value).reduce((sum, item) => sum + 1 + weight(item), 0)
      : (value?.length ?? 0);
  /** What the names of enum values and the absent fields add. */
  const overhead = 24;

  function outcomesOf(payload) {
    return [decodeRequest, decodeResponse].map((read) => {
      try {
        return weight(read(payload)) <= payload.length + overhead ? 'read' : 'too large';
      } catch (error) {
        return error instanceof MalformedError ? 'refused' : String(error);
      }
    });
  }

  test('20,000 damaged frames are read into no more than their size, or refused', () => {
    const found = { workspace: 'w', dtsa: 'd', operation: 'insert', level: 1 };
    const seeds = [
      ...fc
        .sample(requests, { seed: 2, numRuns: 200 })
        .map((request) => requestFrame(mac, request)),
      ...vectors,
      responseFrame({ status: 'success', id: 1n, found }),
    ].map((frame) => [...frame.subarray(14)]);
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x0a, 0x0b, 0x7f, 0x80, 0xff));
    const splice = fc.tuple(fc.nat(), fc.nat(2), fc.array(byte, { maxLength: 2 }));
    const cases = fc.sample(fc.tuple(fc.nat(), list(splice)), { seed: 3, numRuns: 20_000 });
    const outcomes = cases.flatMap(([pick, splices]) => {
      const bytes = [...seeds[pick % seeds.length]];
      splices.forEach(([at, count, added]) => bytes.splice(at % bytes.length, count, ...added));
      return outcomesOf(Buffer.from(bytes));
    });
    expect(new Set(outcomes)).toEqual(new Set(['read', 'refused']));
  });

  test('the largest record of any one byte, such as endless groups or varints, is survived', () => {
    for (const byte of [0x00, 0x0a, 0x12, 0x2b, 0x7b, 0x78, 0x80, 0xff]) {
      const payload = Buffer.concat([hex('0400 08001000 ffff'), Buffer.alloc(0xffff, byte)]);
      expect(outcomesOf(payload).join(' ')).toMatch(/^(read|refused) (read|refused)$/);
    }
  });
});
