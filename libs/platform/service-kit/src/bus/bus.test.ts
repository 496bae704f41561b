import { status } from '@grpc/grpc-js';
import { startServers } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';
import { Bus, StatusError } from '../index.js';

const text = {
  encode: (message) => ({ finish: () => Buffer.from(message) }),
  decode: (bytes) => bytes.toString(),
};
let subjects = 0;
const topic = () => ({ subject: `fixp.test.topic${subjects++}`, message: text });
const call = () => ({ subject: `fixp.test.call${subjects++}`, request: text, reply: text });
const large = Array.from({ length: 500_000 }, (_, index) => index).join();
const never = new AbortController().signal;

let servers, client, server;
const buses = [];

async function connect(options = {}) {
  const bus = await Bus.connect({ name: 'test', environment: servers.environment, ...options });
  buses.push(bus);
  return bus;
}

beforeAll(async () => {
  servers = await startServers();
  [client, server] = [await connect(), await connect()];
});

afterAll(async () => {
  await Promise.all(buses.map((bus) => bus.close()));
  await servers.stop();
});

test('publications arrive whole and in order, whatever their size', async () => {
  const [news, heard] = [topic(), []];
  server.subscribe(news, (message) => heard.push(message));
  await server.flush();
  ['first', large, '', 'last'].forEach((message) => client.publish(news, message));
  await waitFor('four messages', () => heard.length === 4);
  expect(heard.map((message) => message === large || message)).toEqual(['first', true, '', 'last']);
});

test('a large call reaches exactly one replica whole, and so does its reply', async () => {
  const echo = call();
  let calls = 0;
  for (const replica of [server, await connect()]) {
    replica.serve(echo, (request) => (calls++, `${request}!`));
    await replica.flush();
  }
  const replies = await Promise.all([1, 2, 3].map((id) => client.request(echo, large + id)));
  expect(replies.map((reply, index) => reply === `${large}${index + 1}!`)).not.toContain(false);
  expect(calls).toBe(3);
});

test('requests reach the handler in order and run side by side', async () => {
  const [work, seen] = [call(), []];
  server.serve(work, async (request) => {
    seen.push(request);
    await waitFor('all requests', () => seen.length === 100);
    return request;
  });
  await server.flush();
  const requests = Array.from({ length: 100 }, (_, index) => String(index));
  expect(await Promise.all(requests.map((item) => client.request(work, item)))).toEqual(requests);
  expect(seen).toEqual(requests);
});

describe('a call that is being worked on', () => {
  async function holdCall(options) {
    const [slow, holder] = [call(), await connect(options)];
    let finish;
    holder.serve(slow, () => new Promise((resolve) => (finish = resolve)));
    await holder.flush();
    const outcome = client.request(slow, '', { timeoutMs: 100_000 }).catch(({ code }) => code);
    await waitFor('the call to arrive', () => finish);
    return { slow, holder, finish, outcome };
  }

  test('fails once its server has gone', async () => {
    const { holder, outcome } = await holdCall();
    await holder.close();
    expect(await outcome).toBe(status.UNAVAILABLE);
  });

  test('fails once another leader serves', async () => {
    const successor = await connect({ leader: true });
    const { slow, holder, outcome } = await holdCall({ leader: true });
    successor.serve(slow, () => 'never asked');
    await successor.flush();
    await holder.close();
    expect(await outcome).toBe(status.UNAVAILABLE);
  });

  test.each([true, false])('outlasts the checks on it (leader: %s)', async (leader) => {
    const { slow, finish, outcome } = await holdCall({ leader });
    if (!leader) {
      server.serve(slow, () => 'another replica');
    }
    let checks = 0;
    server.subscribe({ subject: `${slow.subject}._.held.*`, message: text }, () => checks++);
    await waitFor('two checks', () => checks >= 2);
    finish('done');
    expect(await outcome).toBe('done');
  });
});

test('a lost database is UNAVAILABLE, and its address stays out of the answer', async () => {
  const stored = call();
  server.serve(stored, () => {
    throw Object.assign(new Error('connect ECONNREFUSED db:5432'), { code: 'ECONNREFUSED' });
  });
  await server.flush();
  await expect(client.request(stored, '')).rejects.toMatchObject({
    code: status.UNAVAILABLE,
    message: 'The test service cannot use its database; try again',
  });
});

test('each kind of failure has its status', async () => {
  const failing = call();
  const fields = [{ field: 'name', description: 'is taken' }];
  server.serve(failing, (how) => {
    if (how === 'hang') {
      return new Promise(() => undefined);
    }
    throw how === 'bug' ? new Error('oops') : new StatusError(status.ALREADY_EXISTS, 'ünï', fields);
  });
  await server.flush();
  const failure = (...request) => client.request(...request).catch((error) => error);
  expect(await failure(failing, '')).toMatchObject({ code: 6, message: 'ünï', fields });
  expect(await failure(failing, 'bug')).toMatchObject({ code: status.INTERNAL, message: 'oops' });
  expect((await failure(failing, 'hang', { timeoutMs: 20 })).code).toBe(status.DEADLINE_EXCEEDED);
  const signal = AbortSignal.timeout(1);
  expect((await failure(failing, 'hang', { signal })).code).toBe(status.CANCELLED);
  expect(await failure(call(), '')).toMatchObject({
    code: status.UNAVAILABLE,
    message: 'The test service is not running',
  });
});

test('a leader answers every call although its predecessor hangs', async () => {
  const ask = call();
  const [frozen, leader] = [await connect({ leader: true }), await connect({ leader: true })];
  frozen.serve(ask, () => new Promise(() => undefined));
  leader.serve(ask, () => 'here');
  await Promise.all([frozen.flush(), leader.flush()]);
  for (let round = 0; round < 20; round++) {
    expect(await client.request(ask, '')).toBe('here');
  }
});

test('a stream gives its items, then its end or its error', async () => {
  const list = call();
  server.serveStream(list, async function* (request) {
    yield* ['one', large, ''];
    if (request === 'fail') {
      throw new StatusError(status.ABORTED, 'enough');
    }
  });
  await server.flush();
  const read = async (request, lengths = []) => {
    try {
      for await (const item of client.stream(list, request, never)) {
        lengths.push(item.length);
      }
      return lengths;
    } catch (error) {
      return [...lengths, error.code];
    }
  };
  expect(await read('')).toEqual([3, large.length, 0]);
  expect(await read('fail')).toEqual([3, large.length, 0, status.ABORTED]);
});

test.each(['abort', 'break'])('an endless stream waits for its reader until %s', async (how) => {
  const [endless, abort] = [call(), new AbortController()];
  let [produced, read, finished] = [0, 0, false];
  server.serveStream(endless, async function* () {
    try {
      for (;;) {
        yield String(produced++);
      }
    } finally {
      finished = true;
    }
  });
  await server.flush();
  for await (const item of client.stream(endless, '', abort.signal)) {
    if (item !== String(read++) || (read === 5000 && how === 'break')) {
      break;
    } else if (read === 5000) {
      abort.abort();
    }
  }
  await waitFor('the handler to end', () => finished);
  expect(read).toBe(5000);
  expect(produced).toBeLessThanOrEqual(5000 + 2 * 1024);
});

test('a stream ends with UNAVAILABLE when its server dies', async () => {
  const [watch, doomed] = [call(), await connect()];
  doomed.serveStream(watch, async function* () {
    yield 'first';
    await new Promise(() => undefined);
  });
  await doomed.flush();
  const items = client.stream(watch, '', never)[Symbol.asyncIterator]();
  await items.next();
  const second = items.next().catch((error) => error);
  await doomed.nats.close();
  expect(await second).toMatchObject({ code: status.UNAVAILABLE });
});

test('a follower gets a shared value, and catches up after NATS restarts', async () => {
  const [state, stuck] = [topic(), call()];
  let held;
  const shared = server.share(state);
  shared.set(large, '1');
  client.follow(state, (value) => (held = value));
  await waitFor('the first value', () => held === large);
  server.serve(stuck, () => new Promise(() => undefined));
  await server.flush();
  const pending = client.request(stuck, '').catch((error) => error);

  await servers.nats[0].stop('SIGKILL');
  expect(await pending).toMatchObject({ code: status.UNAVAILABLE });
  shared.set('second', '2');
  servers.nats[0].start();
  await waitFor('the second value', () => held === 'second');
});
