import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { status } from '@grpc/grpc-js';
import { busV1, v1 } from '@fixp/api';
import { publicMethods } from '@fixp/manifests';
import { forwardedCall, invalidField } from '@fixp/plane-kit';
import { countersCall, Database, startService } from '@fixp/service-kit';
import { packagePath, waitFor } from '@fixp/util';
import { exchangeService } from './exchange.module.js';
import { publicDescriptors } from './front-door/descriptors.js';
import {
  adminToken,
  ServiceHarness,
  exchangeFile,
  manifests,
} from './service-harness.test-support.js';
import { toyManifest, toyService } from './toy-plane.test-support.js';

const run = promisify(execFile);
const { ROLE_OPERATOR, ROLE_TEAM, ROLE_READ_ONLY } = v1.Role;
const { GLASS_ROUTE_STATE_ACCEPTED: accepted, GLASS_ROUTE_STATE_REFUSED: refused } =
  v1.GlassRouteState;
const methods = publicMethods(manifests);
const denied = { code: status.PERMISSION_DENIED };

let harness: ServiceHarness;
let admin, north, reader;
const teams = {};
/** The calls that reached a plane. */
const reached = [];
const flood = { sent: 0, ended: 0 };

/** Answers every method of a manifest, whatever it is. */
function playPlane(manifest) {
  const serve = (definition, handlers) => {
    for (const [key, handler] of Object.entries(handlers)) {
      const method = definition[key];
      const call = forwardedCall(manifest.name, method);
      const answer = ({ request, ...caller }, signal) =>
        handler(method.requestDeserialize(request), { caller, signal });
      harness.bus[method.responseStream ? 'serveStream' : 'serve'](call, answer);
    }
  };
  const note = (request, { caller }) => {
    reached.push({ plane: manifest.name, caller, request });
    return {};
  };
  for (const { definition } of manifest.services.filter((own) => own.definition !== toyService)) {
    for (const [key, { responseStream }] of Object.entries(definition)) {
      const stream = async function* (request, call) {
        yield note(request, call);
      };
      serve(definition, { [key]: responseStream ? stream : note });
    }
  }
  const routes = ['north', 'south'].flatMap((member) =>
    [accepted, refused].map((state) => ({ member, state })),
  );
  const glass = (request, call) => ({ ...note(request, call), routes });
  serve(v1.LookingGlassServiceService, { listGlassRoutes: glass, resolve: glass });
  if (manifest.name === 'toy') {
    serve(toyService, {
      poke(request, call) {
        if (request.file === 'bad') {
          throw invalidField('file', 'That is bad');
        }
        return note(request, call);
      },
      async *flood(request, call) {
        note(request, call);
        const changes = [{ path: [], beforeJson: 'x'.repeat(50_000), afterJson: '' }];
        try {
          for (; !call.signal.aborted; flood.sent += 1) {
            yield { changes };
          }
        } finally {
          flood.ended += 1;
        }
      },
    });
  }
}

beforeAll(async () => {
  harness = await ServiceHarness.start({ FIXP_STALL_SECONDS: '0.5' });
  manifests.forEach(playPlane);
  const cells = [1, 2].map((port) => ({ port, framesIn: 1n, frames: 1n }));
  const traffic = cells.flatMap((cell) =>
    ['ip', 'toy'].map((architecture) => ({ ...cell, architecture })),
  );
  harness.bus.serve(countersCall, ({ switches }) =>
    busV1.Counters.create({ switches: switches.map((name) => ({ name, traffic, drops: cells })) }),
  );
  admin = harness.client(adminToken);
  await admin.apply(exchangeFile);
  north = await harness.asMember('north-noc', 'north');
  reader = await harness.as('reader', { role: ROLE_READ_ONLY });
  for (const { name } of manifests) {
    teams[name] = await harness.as(`team-${name}`, { role: ROLE_TEAM, architecture: name });
  }
});
afterAll(() => harness.stop());

function post(name, token, body = '{}', replica = harness.first) {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  return fetch(`http://${replica.http}/api/${name}`, { method: 'POST', headers, body });
}

describe('every RPC against every role', () => {
  /** Written out again here, so that widening a role in the product fails a test. */
  const ownRoles = {
    operator: `Apply Rollback CreateMember DeleteMember CreatePort DeletePort CreateToken
      ListTokens RevokeToken ListAuditEntries`,
    'operator read-only': 'Plan ListRevisions GetRevision GetBirdConfig',
    'operator member': 'UpdateMember SetPeering CapturePort',
    'operator team member': 'UpdatePort',
    'operator team member read-only': `Settle WatchRevisions GetStatus WatchTopology ListCounters
      GetTrafficHistory GetIxfExport ListMembers GetMember SearchMembers ListPeers ListPorts
      GetPort GetCaller ListGlassRoutes
      Resolve Trace ListDropReasons`,
  };
  const rolesOf = ({ name, plane, roles }) =>
    plane
      ? roles
      : Object.keys(ownRoles)
          .find((key) => ownRoles[key].split(/\s+/).includes(name.split('/')[1]))
          ?.split(' ');

  async function codeOf(client, { definition, plane }) {
    const request = { architecture: plane ?? 'toy' };
    const result = client.service({ definition }).definition(request, { timeoutMs: 20_000 });
    try {
      if (definition.responseStream) {
        const replies = result[Symbol.asyncIterator]();
        await replies.next();
        await replies.return();
      }
      await result;
      return 'OK';
    } catch (error) {
      return status[error.code];
    }
  }

  test('the roles cover all of proto/fixp/v1', () => {
    const declared = publicDescriptors().file.flatMap(({ service }) =>
      service.flatMap(({ name, method }) => method.map((rpc) => `fixp.v1.${name}/${rpc.name}`)),
    );
    const served = methods.map(({ name }) => name).filter((name) => !name.startsWith('toy.'));
    expect(served.sort()).toEqual(declared.sort());
  });

  test.each(methods.map((method) => [method.name, method]))('%s', async (name, method) => {
    const { plane } = method;
    const allowed = rolesOf(method);
    expect(allowed).toContain('operator');
    reached.length = 0;
    for (const token of [undefined, 'wrong', `fixp_${'A'.repeat(43)}`]) {
      expect(await codeOf(harness.client(token), method)).toBe('UNAUTHENTICATED');
    }
    if (!name.startsWith('toy.')) {
      expect((await post(name)).status).toBe(401);
    }
    if (plane) {
      expect(await codeOf(teams[plane === 'ip' ? 'toy' : 'ip'], method)).toBe('PERMISSION_DENIED');
    }
    const callers = [
      [admin, { role: 'operator', name: 'admin' }],
      [teams[plane ?? 'toy'], { role: 'team', architecture: plane }],
      [north, { role: 'member', member: 'north' }],
      [reader, { role: 'read-only' }],
    ];
    for (const [client, { role }] of callers) {
      const answered = plane ? /^OK$/ : /^(OK|INVALID_ARGUMENT|NOT_FOUND)$/;
      expect(await codeOf(client, method)).toMatch(allowed.includes(role) ? answered : 'DENIED');
      if (!allowed.includes(role) && !name.startsWith('toy.')) {
        expect((await post(name, client.connection.token)).status).toBe(403);
      }
    }
    if (plane) {
      const letIn = callers.filter(([, { role }]) => allowed.includes(role));
      expect(reached).toMatchObject(letIn.map(([, caller]) => ({ plane, caller })));
    }
  });
});

describe('what is private', () => {
  test("a member reads others' public details, and nothing else of theirs", async () => {
    const { members } = await north.members.listMembers();
    expect(members.map(({ name, peering }) => [name, peering])).toEqual([
      ['north', []],
      ['south', []],
    ]);
    expect((await reader.members.getMember({ name: 'south' })).member.peering).toHaveLength(1);
    expect((await north.members.listPorts()).ports.map(({ name }) => name)).toEqual(['s1/1']);
    expect((await north.members.listPeers({ architecture: 'toy' })).peers).toHaveLength(1);
    const counts = (await north.counters()).flatMap(({ traffic, drops }) => [...traffic, ...drops]);
    expect(counts.map(({ port }) => port)).toEqual(['s1/1', 's1/1', 's1/1']);
    for await (const { revision, changes } of north.exchange.watchRevisions()) {
      expect([revision.number, revision.summary, changes]).toEqual([1, '', []]);
      break;
    }
    const missing = { code: status.NOT_FOUND };
    await expect(north.members.getMember({ name: 'hidden' })).rejects.toMatchObject(missing);
    await expect(north.members.getPort({ name: 's2/1' })).rejects.toMatchObject(missing);
    await expect(north.members.updatePort({ name: 's2/1' })).rejects.toMatchObject(missing);
    for (const method of ['listPorts', 'listPeers', 'setPeering', 'updateMember']) {
      const request = { member: 'south', name: 'south', architecture: 'toy' };
      await expect(north.members[method](request)).rejects.toMatchObject(denied);
    }
    await expect(north.counters({ member: 'south' })).rejects.toMatchObject(denied);
  });

  test("the looking glass keeps a member to itself, and hides others' refused routes", async () => {
    const glass = north.service(v1.LookingGlassServiceService);
    for (const [method, field] of [
      ['listGlassRoutes', 'member'],
      ['resolve', 'fromMember'],
    ]) {
      const { routes } = await glass[method]({ architecture: 'ip' });
      expect(reached.at(-1)).toMatchObject({ plane: 'ip', request: { [field]: 'north' } });
      expect(routes.filter(({ member }) => member === 'south')).toMatchObject([
        { state: accepted },
      ]);
      const asOther = glass[method]({ architecture: 'ip', [field]: 'south' });
      await expect(asOther).rejects.toMatchObject(denied);
    }
    const asTeam = teams.toy.service(v1.LookingGlassServiceService).resolve({ architecture: 'ip' });
    await expect(asTeam).rejects.toMatchObject(denied);
    const trace = { architecture: 'ip', fromMember: 'north', destination: '192.0.2.1' };
    const traced = teams.toy.service(v1.TraceServiceService).trace(trace);
    await expect(traced).rejects.toMatchObject(denied);
  });

  test('a member and a team change only what is left to them', async () => {
    const update = async (client, request) => {
      const { port } = await client.members.getPort({ name: 's1/1' });
      return client.members.updatePort({
        name: 's1/1',
        expectedRevision: port.revision,
        ...request,
      });
    };
    for (const [client, request] of [
      [north, { mtu: 9000 }],
      [north, { mac: '' }],
      [north, { state: v1.PortState.PORT_STATE_ACTIVE }],
      [north, { speed: 0n }],
      [north, { setRateLimits: { total: 0n } }],
      [teams.toy, { setRateLimits: { toy: 0n } }],
      [teams.toy, { secondMac: '02:00:00:00:00:09' }],
      [north, { attachment: { interface: 'lo' } }],
      [north, { setArchitectures: { ip: { addresses: ['192.0.2.9'] } } }],
      [north, { setArchitectures: { toy: { allow: ['n', 's'] } } }],
      [north, { removeArchitectures: ['toy'] }],
      [teams.toy, { mac: '02:00:00:00:00:09' }],
      [teams.toy, { removeArchitectures: ['ip'] }],
      [teams.guest, { setArchitectures: { guest: { ethertypes: [0x1235] } } }],
      [teams.guest, { removeArchitectures: ['guest'] }],
    ]) {
      await expect(update(client, request)).rejects.toMatchObject(denied);
    }
    await expect(north.members.updateMember({ asn: 1 })).rejects.toMatchObject(denied);
    await expect(update(north, { setArchitectures: { vxlan: {} } })).rejects.toThrow(
      'no architecture',
    );
    const clash = await update(north, { mac: '02:00:00:00:00:03' }).catch((error) => error);
    expect(clash.message).toContain('in use elsewhere');
    expect(JSON.stringify([clash.message, clash.fields])).not.toContain('hidden');

    await update(north, { setArchitectures: { toy: { allow: ['n'], colour: 'red' } } });
    const { port } = await teams.toy.members.getPort({ name: 's1/1' });
    expect(port.architectures).toEqual({ toy: { allow: ['n'], colour: 'red' } });
    await update(teams.toy, { setArchitectures: { toy: { allow: ['m'] } } });
    await update(north, { setArchitectures: { guest: { ethertypes: [0x1235] } } });
    await update(north, { removeArchitectures: ['guest'] });
    const traffic = (await teams.toy.counters()).flatMap((counts) => counts.traffic);
    expect([...new Set(traffic.map(({ architecture }) => architecture))]).toEqual(['toy']);
  });
});

test('a search of the looking glass reaches the plane in its spelling', async () => {
  const glass = admin.service(v1.LookingGlassServiceService);
  await glass.listGlassRoutes({ architecture: 'ip', startsWith: '2001:0DB8:0::1' });
  expect(reached.at(-1).request.startsWith).toBe('2001:db8::1');
});

describe('tokens', () => {
  const ended = (message) => ({
    code: status.UNAUTHENTICATED,
    message: expect.stringMatching(message),
  });

  test('only the hash is stored, and a name is used once', async () => {
    const { environment } = harness.servers;
    const database = await Database.open({ name: 'exchange', environment });
    const { rows } = await database.pool.query('SELECT * FROM "Token", "AuditEntry"');
    await database.close();
    expect(JSON.stringify(rows)).toContain('north-noc');
    expect(JSON.stringify(rows)).not.toContain(north.connection.token.slice(5));
    for (const name of ['reader', 'admin']) {
      await expect(harness.as(name, { role: ROLE_OPERATOR })).rejects.toThrow('is taken');
    }
    await expect(harness.asMember('stray', 'nobody')).rejects.toThrow('no member');
  });

  test('expiry, revocation and the removal of its member each end a token', async () => {
    const brief = await harness.as('brief', { role: ROLE_READ_ONLY, lifetimeSeconds: 1 });
    const leaked = await harness.as('leaked', { role: ROLE_READ_ONLY });
    const watch = leaked.exchange.watchTopology()[Symbol.asyncIterator]();
    await watch.next();
    await admin.access.revokeToken({ name: 'leaked' });
    await expect(leaked.access.getCaller()).rejects.toMatchObject(ended(/revoked/));
    await expect(watch.next()).rejects.toMatchObject(ended(/revoked/));
    await expect(brief.access.getCaller()).rejects.toMatchObject(ended(/expired/));

    const { outcome } = await admin.members.createMember({ member: { name: 'west' } });
    const west = await harness.asMember('west-noc', 'west');
    await admin.members.deleteMember({ name: 'west', expectedRevision: outcome.revision });
    await admin.members.createMember({ member: { name: 'west' } });
    await expect(west.access.getCaller()).rejects.toMatchObject(ended(/revoked/));
  });
});

test("the audit log has who wrote what, with planes' writes and refusals", async () => {
  const south = await harness.asMember('south-noc', 'south');
  const toy = south.service(toyService);
  await toy.poke({ file: 'x'.repeat(5000) });
  await expect(toy.poke({ file: 'bad' })).rejects.toMatchObject({ fields: [{ field: 'file' }] });
  await expect(south.apply('name: mine')).rejects.toMatchObject(denied);
  const { member } = await south.members.getMember({ name: 'south' });
  const update = { expectedRevision: member.revision, url: 'https://example.org' };
  const { outcome } = await south.members.updateMember(update);
  const { entries } = await admin.access.listAuditEntries({ author: 'south-noc' });
  expect(entries.map(({ method, result, revision }) => [method, result, revision])).toEqual([
    ['fixp.v1.MemberService/UpdateMember', 'OK', outcome.revision],
    ['fixp.v1.ExchangeService/Apply', 'PERMISSION_DENIED', 0],
    ['toy.ToyService/Poke', 'INVALID_ARGUMENT', 0],
    ['toy.ToyService/Poke', 'OK', 0],
  ]);
  expect(entries[0].request).toContain('https://example.org');
  expect(entries[3].request.length).toBeLessThan(300);
});

test('a write that fails unexpectedly hides the cause, and is audited as UNKNOWN', async () => {
  const { environment } = harness.servers;
  const database = await Database.open({ name: 'exchange', environment });
  await database.pool.query('ALTER TABLE "OwnChange" RENAME TO "Hidden"');
  const failure = await admin.exchange
    .apply({ file: exchangeFile }, { retry: false })
    .catch((error) => error);
  await database.pool.query('ALTER TABLE "Hidden" RENAME TO "OwnChange"');
  await database.close();
  expect(failure).toMatchObject({
    code: status.UNAVAILABLE,
    message: 'The exchange cannot use its database; try again',
  });
  const { entries } = await admin.access.listAuditEntries({ pageSize: 1 });
  expect(entries).toMatchObject([{ method: 'fixp.v1.ExchangeService/Apply', result: 'UNKNOWN' }]);
});

test('the service does not start with a method that it cannot serve, or on a taken port', async () => {
  const environment = {
    ...harness.servers.environment,
    FIXP_GRPC_ADDRESS: harness.first.server,
    FIXP_ADMIN_TOKEN: adminToken,
  };
  const definition = { poke: { ...toyService.poke, requestStream: true } };
  for (const [planes, message] of [
    [[{ ...toyManifest, services: [{ definition, roles: {} }] }], 'Poke cannot be served'],
    [manifests, `Cannot listen on ${harness.first.server}`],
  ]) {
    const service = startService(exchangeService(planes, environment), environment);
    await expect(service.application).rejects.toThrow(message);
    await service.stop();
  }
});

describe('limits', () => {
  const exhausted = (message) => ({
    code: status.RESOURCE_EXHAUSTED,
    message: expect.stringMatching(message),
  });

  test('a stalled stream is cut off, with little produced for it meanwhile', async () => {
    const start = () => reached.filter(({ request }) => request.afterRevision === 7).length;
    await waitFor('earlier streams to end', () => flood.ended === 2);
    flood.sent = 0;
    const replies = reader.service(toyService).flood({ afterRevision: 7 })[Symbol.asyncIterator]();
    await replies.next();
    await waitFor('the plane to be told', () => start() === 1 && flood.ended === 3);
    expect(flood.sent).toBeLessThan(100);
    const readAll = async () => {
      while (!(await replies.next()).done);
    };
    await expect(readAll()).rejects.toMatchObject(exhausted(/stalled for 0.5 s/));
  });

  test('a token has 64 streams, and gets them back', async () => {
    const client = await harness.as('watcher', { role: ROLE_READ_ONLY });
    const stop = new AbortController();
    const open = (signal) => client.exchange.watchTopology({}, { signal }).next();
    await Promise.all(Array.from({ length: 64 }, () => open(AbortSignal.any([stop.signal]))));
    await expect(open(stop.signal)).rejects.toMatchObject(exhausted(/64 streams/));
    stop.abort();
    const again = new AbortController();
    await waitFor('a free stream', () => open(again.signal).catch(() => false));
    again.abort();
  });

  test('a request is at most 8 MiB, and a file 7 MiB', async () => {
    const file = 'x'.repeat(2 ** 23);
    await expect(admin.exchange.plan({ file })).rejects.toMatchObject(exhausted(/8388608/));
    await expect(admin.exchange.plan({ file: file.slice(0, 7 * 2 ** 20 + 1) })).rejects.toThrow(
      '7 MiB',
    );
    const response = await post(
      'fixp.v1.ExchangeService/Plan',
      adminToken,
      JSON.stringify({ file }),
    );
    expect(response.status).toBe(413);
  });

  test('a token that calls too often is told when to return, and others are served', async () => {
    const replica = await harness.addReplica({ FIXP_RATE_LIMIT: '1' });
    const eager = harness.client(reader.connection.token, replica);
    const calls = Array.from({ length: 30 }, () => eager.access.getCaller({}, { retry: false }));
    const refusals = (await Promise.allSettled(calls)).flatMap(({ reason }) => reason ?? []);
    expect(refusals.length).toBeGreaterThan(0);
    expect(refusals.length).toBeLessThanOrEqual(25);
    expect(refusals[0]).toMatchObject(exhausted(/limit of 1 calls a second; try again in \d+ ms/));
    await harness.client(adminToken, replica).access.getCaller({}, { retry: false });
    expect((await eager.access.getCaller()).token.name).toBe('reader');
    await replica.stop();
  });
});

describe('other clients', () => {
  test('JSON has replies, streams and errors with fields', async () => {
    const call = (name, body) => post(`fixp.v1.${name}`, adminToken, body);
    const member = await call('MemberService/GetMember', '{"name":"north"}');
    expect(await member.json()).toMatchObject({ member: { asn: 64500, unlisted: false } });
    expect(member.headers.get('content-security-policy')).toContain("default-src 'self'");
    const paged = await call('MemberService/ListMembers', '{"pageToken":"x"}');
    expect([paged.status, await paged.json()]).toMatchObject([
      400,
      { error: { code: 'INVALID_ARGUMENT', fields: [{ field: 'page_token' }] } },
    ]);
    expect(await (await call('MemberService/GetMember', '{"nmae":""}')).text()).toContain('nmae');
    expect((await call('MemberService/Nothing')).status).toBe(404);
    const stream = (await call('ExchangeService/WatchRevisions', '{"afterRevision":0}')).body;
    for await (const text of stream.pipeThrough(new TextDecoderStream())) {
      expect(text).toMatch(/^{"result":{"revision":{"number":1,/);
      break;
    }
    const failed = await call('ExchangeService/WatchRevisions', '{"afterRevision":999}');
    expect((await failed.json()).error.code).toBe('OUT_OF_RANGE');
    const outside = await fetch(`http://${harness.first.http}/..%2fdescriptors.binpb`);
    expect(outside.status).toBe(404);
  });

  test('buf curl lists every method, and calls every service, through reflection', async () => {
    const curl = (path, ...flags) =>
      run(packagePath('node_modules', '.bin', 'buf'), [
        ...['curl', '--protocol', 'grpc', '--http2-prior-knowledge', ...flags],
        ...['--header', `authorization: Bearer ${adminToken}`],
        `http://${harness.first.server}${path}`,
      ]);
    const real = methods.filter(({ name }) => !name.startsWith('toy.'));
    const listed = (await curl('', '--list-methods')).stdout.trim().split('\n');
    expect(listed.sort()).toEqual(real.map(({ name }) => name).sort());
    const reads = real.filter(({ name, plane }) => plane || /\/List(?!Peers|Counters)/.test(name));
    const byService = new Map(reads.map(({ name }) => [name.split('/')[0], name]));
    for (const [service, name] of byService) {
      const data = service.includes('Glass') ? '{"architecture":"ip"}' : '{}';
      expect((await curl(`/${name}`, '--data', data)).stdout).toMatch(/^{/);
    }
    const port = await curl('/fixp.v1.MemberService/GetPort', '--data', '{"name":"s1/1"}');
    expect(JSON.parse(port.stdout).port.architectures.ip.addresses).toContain('192.0.2.1');
  });
});
