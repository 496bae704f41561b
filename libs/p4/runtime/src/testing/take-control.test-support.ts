import { waitFor } from '@fixp/util';
import { P4RuntimeClient } from '../client/client.js';
import { NotPrimaryError } from '../client/session.js';
import { takeControl } from '../client/take-control.js';
import { schema } from './test-switch.js';

/** What p4runtime-shell bids unless told otherwise. */
const shellId = 1n << 64n;

/** Cases that hold on any P4Runtime server. `nextDevice` gives one that has no controller. */
export function takeControlCases(nextDevice) {
  let options, latest, clients, outbid;
  const kept = (client) => (clients.push(client), client);
  const visit = (electionId) => P4RuntimeClient.connect({ ...options, electionId }).then(kept);
  const lead = (epoch, afterConfirming = async () => {}) =>
    takeControl(options, {
      epoch,
      async confirm() {
        if (epoch !== latest) {
          throw new Error('replaced');
        }
        await afterConfirming();
      },
      onOutbid: (id) => outbid.push(id),
    }).then(kept);
  const isOpen = (client) =>
    Promise.race([
      client.closed.then(() => false),
      client.readCookie().then(
        () => true,
        () => false,
      ),
    ]);

  beforeEach(async () => {
    options = { ...nextDevice(), schema, onPacketIn() {} };
    [latest, clients, outbid] = [100n, [], []];
    // BMv2 has one device, and takes a moment to see that the last case's clients have gone.
    const first = await waitFor('a free device', () => visit(1n).catch(() => undefined));
    first.close();
  });
  afterEach(() => clients.forEach((client) => client.close()));

  test.each([shellId, 101n, (7n << 64n) + 5n])(
    'the leader outbids a visitor with id %s',
    async (id) => {
      const visitor = await visit(id);
      const leader = await lead(100n);
      expect(await visitor.closed).toBeInstanceOf(NotPrimaryError);
      expect([await isOpen(leader), outbid]).toEqual([true, [id]]);
    },
  );

  test('after a visit a new leader replaces the old one, which cannot come back', async () => {
    await visit(shellId);
    const old = await lead(100n);
    latest = 101n;
    const next = await lead(101n);
    expect(await old.closed).toBeInstanceOf(NotPrimaryError);
    await expect(lead(100n)).rejects.toThrow("It may be a later leader's: replaced");
    expect(await isOpen(next)).toBe(true);
  });

  test('a leader that is replaced just before it outbids gets no session to write with', async () => {
    await visit(shellId);
    await expect(lead(100n, async () => void (latest = 101n))).rejects.toThrow('replaced');
    expect(outbid).toEqual([]);
  });

  test('the highest id of all is named as the cause', async () => {
    await visit(2n ** 128n - 1n);
    await expect(lead(100n)).rejects.toThrow('cannot be outbid');
  });
}
