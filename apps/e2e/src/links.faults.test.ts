import { setTimeout as delay } from 'node:timers/promises';
import { v1 } from '@fixp/api';
import { startExchange, SteadyTraffic } from '@fixp/exchange-harness';
import { FaultHarness, InterfaceCable, SeededRandom, TunnelCable } from '@fixp/fault-harness';
import { startTraffic, startWithCables } from '@fixp/fault-harness';
import { ethernetFrame, udpFrame } from '@fixp/frames';
import { describeIf, Namespace, whyNoNamespaces } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

const timeLimitMs = 300_000;
const fault = (name, body) => test(name, body, timeLimitMs);
const openCables = (count) => Promise.all(Array.from({ length: count }, () => TunnelCable.open()));
const linksOf = async (exchange) => (await exchange.client.exchange.getStatus()).links;

const [north, south, east] = [1, 2, 3].map((number) => ({
  port: `s${number}/1`,
  mac: `02:00:00:00:00:0${number}`,
  address: `192.0.2.${number}`,
}));

function membersAt(hosts, settings) {
  const portOf = ({ mac }, vni) => {
    const vxlan = { listen: `127.0.0.1:1400${vni}`, remote: `127.0.0.1:2400${vni}`, vni };
    return { vxlan, mac, ip: {}, ...settings };
  };
  return Object.fromEntries(
    hosts.map((host, index) => [`m${index}`, { ports: { [host.port]: portOf(host, index + 1) } }]),
  );
}

describe('under traffic of every architecture', () => {
  let namespace, leave, cables, harness;

  // The link between the edges is over interfaces where that is possible, and the cube's is VXLAN.
  beforeAll(async () => {
    namespace = whyNoNamespaces() ? undefined : await Namespace.create();
    leave = namespace?.enter();
    const edges = namespace ? InterfaceCable.open(namespace, 'edges') : TunnelCable.open();
    cables = [await edges, await TunnelCable.open()];
    harness = await startWithCables(...cables);
  }, timeLimitMs);

  afterAll(async () => {
    await harness?.stop();
    await Promise.all(cables.map((cable) => cable.close()));
    leave?.();
    await namespace?.close();
  });

  const countsOf = (reports, field) => Object.values(reports).map((report) => report[field]);
  const none = Array(6).fill(0);

  fault('a switch process that stalls costs no frame', async () => {
    const stopTraffic = await startTraffic(harness, 20);
    for (const process of harness.replicasOf('switch')) {
      for (const stallMs of [50, 200, 1500]) {
        process.signal('SIGSTOP');
        await delay(stallMs);
        process.signal('SIGCONT');
        await (
          await startTraffic(harness, 20)
        )();
      }
    }
    const reports = await stopTraffic();
    expect([countsOf(reports, 'lost'), countsOf(reports, 'duplicated')]).toEqual([none, none]);
  });

  fault('silent cuts are bypassed, and mended, while the fabric is frozen', async () => {
    harness.exchange.process('fabric').signal('SIGSTOP');
    try {
      const stopTraffic = await startTraffic(harness, 5);
      await Promise.all(cables.map((cable) => cable.cut()));
      // This resolves only once each stream flows again.
      const reports = await stopTraffic();
      expect(countsOf(reports, 'duplicated')).toEqual(none);

      const stopAgain = await startTraffic(harness, 5);
      await cables[0].mend();
      let isUsed = false;
      // Members' frames have an architecture in the fabric header, and probes have none.
      cables[1].passes = (datagram) => {
        isUsed ||= datagram[8 + 14 + 8] !== 0;
        return true;
      };
      await waitFor("traffic on the cube's mended link", () => isUsed);
      const mending = await stopAgain();
      expect([countsOf(mending, 'lost'), countsOf(mending, 'duplicated')]).toEqual([none, none]);
    } finally {
      harness.exchange.process('fabric').signal('SIGCONT');
    }
  });
});

describe('a ring of three, with s1 in a process of its own', () => {
  const ethertype = 0x1234;
  let cables, harness, exchange, fileWith;

  beforeAll(async () => {
    cables = await openCables(5);
    harness = await FaultHarness.start({}, (server) => {
      fileWith = (parallelLinks) => ({
        name: 'ring',
        switches: { s1: { server }, s2: {}, s3: {} },
        links: [
          cables[0].between('s1/30', 's3/30'),
          ['s2/40', 's3/40'],
          ...cables
            .slice(1, 1 + parallelLinks)
            .map((cable, index) => cable.between(`s1/${31 + index}`, `s2/${31 + index}`)),
        ],
        members: membersAt([north, south, east], { guest: { ethertypes: [ethertype] } }),
      });
      return fileWith(2);
    });
    ({ exchange } = harness);
  }, timeLimitMs);

  afterAll(async () => {
    await harness?.stop();
    cables.forEach((cable) => cable.close());
  });

  /** Sends frames of 1,000 UDP flows from north to south, and gives each flow's as they came. */
  async function sendFlows(framesPerFlow, payloadBytes) {
    const [from, to] = [await exchange.member(north.port), await exchange.member(south.port)];
    const flows = Array.from({ length: 1000 }, () => []);
    let arrived = 0;
    const stopListening = to.listen((frame) => {
      flows[frame.readUInt16BE(34) - 10_000].push(frame[42]);
      arrived++;
    });
    try {
      for (let flow = 0; flow < flows.length; flow++) {
        for (let number = 0; number < framesPerFlow; number++) {
          const frame = udpFrame(north, south, Buffer.alloc(payloadBytes, number));
          frame.writeUInt16BE(10_000 + flow, 34);
          from.send(frame);
        }
        if (flow % 20 === 19) {
          await waitFor('the frames so far', () => arrived >= (flow + 1) * framesPerFlow);
        }
      }
    } finally {
      stopListening();
    }
    return flows;
  }

  fault('1,000 flows split evenly over two equal links, and none is reordered', async () => {
    const flows = await sendFlows(4, 20);
    expect(flows).toEqual(flows.map(() => [0, 1, 2, 3]));
    for (const link of ['s1/31', 's1/32']) {
      const share = (await exchange.traffic(link, 'ip')).framesOut / 4000;
      expect(Math.abs(share - 0.5)).toBeLessThan(0.05);
    }
  });

  fault(
    'links that flap, lose a fifth or drop full-size frames are avoided and named',
    async () => {
      await exchange.apply(fileWith(4));
      const random = new SeededRandom('links');
      const faults = { 's1/31': 'flapping', 's1/32': 'lossy', 's1/33': 'drops_full_size' };
      const [, flapping, lossy, narrow] = cables;
      lossy.passes = (_, side) => side === 1 || random.below(5) > 0;
      narrow.passes = (datagram) => datagram.length <= 1472;
      const flapper = async () => (await linksOf(exchange)).find(({ first }) => first === 's1/31');
      while ((await flapper()).fault !== 'flapping') {
        flapping.cut();
        await waitFor(
          'it to be down',
          async () => (await flapper()).health === v1.Health.HEALTH_DOWN,
        );
        flapping.mend();
        await waitFor('it to be up', async () => (await flapper()).health === v1.Health.HEALTH_UP);
      }
      const avoided = await waitFor('three links to be avoided', async () => {
        const links = (await linksOf(exchange)).filter((link) => link.avoided);
        return links.length === 3 && links;
      });
      expect(Object.fromEntries(avoided.map((link) => [link.first, link.fault]))).toEqual(faults);

      await exchange.settle();
      flapping.cut();
      const flows = await sendFlows(1, 1472);
      expect(flows).toEqual(flows.map(() => [0]));
      expect((await exchange.cli(['status'])).stdout).toMatch(
        /s1\/32 - s2\/32 +up, avoided +It loses some of its frames/,
      );
      const metrics = await fetch(`http://${exchange.process('fabric').spec.http}/metrics`);
      expect(await metrics.text()).toMatch(/fixp_fabric_link_bad\{first="s1\/33".*full_size.*\} 1/);
      await exchange.apply(fileWith(0));
      cables.forEach((cable) => cable.mend());
    },
  );

  fault('when s1 dies its links are down, and the others keep their multicast', async () => {
    await exchange.apply(fileWith(1));
    const group = '03:00:00:00:00:01';
    const guests = exchange.client.service(v1.GuestServiceService);
    await guests.claimGuest({ ethertype, name: 'group', leaseSeconds: 3600 });
    const ports = [north, south, east].map(({ port }) => port);
    await guests.writeGuestFlows({ ethertype, set: [{ match: { destinationMac: group }, ports }] });
    const traffic = new SteadyTraffic(
      await exchange.member(south.port),
      await exchange.member(east.port),
      (payload) => ethernetFrame(group, south.mac, ethertype, payload),
    );
    await traffic.flowing();
    expect((await exchange.traffic('s1/30', 'guest')).framesOut).toBeGreaterThan(0);

    const far = harness.processes.find(({ name }) => name === 'switch.far');
    await far.stop('SIGKILL');
    expect(await traffic.stop()).toMatchObject({ duplicated: 0 });
    const down = await waitFor('its links to be down', async () => {
      const links = await linksOf(exchange);
      const failed = links.filter(({ health }) => health === v1.Health.HEALTH_DOWN);
      return failed.length === 2 && failed;
    });
    expect(down.map((link) => `${link.first} ${link.fault}`)).toEqual([
      's1/30 switch_unreachable',
      's1/31 switch_unreachable',
    ]);

    await far.start();
    await harness.settle();
    const afterwards = await sendFlows(1, 20);
    expect(afterwards).toEqual(afterwards.map(() => [0]));
  });
});

describeIf(!whyNoNamespaces(), 'needs network namespaces')('a link over interfaces', () => {
  fault('is named at apply if it has no room for the fabric header', async () => {
    const namespace = await Namespace.create();
    const leave = namespace.enter();
    try {
      const cable = await InterfaceCable.open(namespace, 'tight', { mtu: 1500 });
      const file = {
        name: 'narrow',
        switches: { s1: {}, s2: {} },
        links: [cable.between('s1/31', 's2/31')],
        members: membersAt([north, south]),
      };
      await using exchange = await startExchange();
      const applied = await exchange.cli(['apply', '-'], { input: await exchange.render(file) });
      expect([applied.code, applied.stderr]).toEqual([
        0,
        expect.stringMatching(/s1\/31 - s2\/31 .* tight0 has an MTU of 1500, .* needs 1512/),
      ]);
      const devices = ['tight0', 'tight1', 'tight-0', 'tight-1'];
      await namespace.ip(...devices.map((name) => `link set ${name} mtu 1512`));
      await waitFor('the fault to end', async () => (await linksOf(exchange))[0].fault === '');
    } finally {
      leave();
      await namespace.close();
    }
  });
});
