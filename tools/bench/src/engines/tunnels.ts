import { chartRates, hosts, inTurns, mediansOf, printBeside } from '@fixp/bench-kit';
import { type Namespace, TestNetwork } from '@fixp/test-kit';
import { ipCase } from '../forwarding/cases.js';
import { startExchangeFor, stopControl, titleOf } from '../forwarding/contenders.js';
import { tcpGigabits } from '../forwarding/tcp.js';

/** Each has a namespace of its own, since they all listen on the same UDP port. */
export async function measureTunnels(): Promise<void> {
  const contenders: { name: string; ends: Namespace[] }[] = [];
  const cleanUps: (() => Promise<void>)[] = [];
  try {
    for (const engine of ['javascript', 'kernel', undefined] as const) {
      const network = await TestNetwork.open();
      cleanUps.unshift(() => network.close());
      const members = [];
      for (const { mac, address } of hosts) {
        members.push(await network.addVxlanHost({ mac, addresses: [`${address}/24`] }));
      }
      const ends = members.map(({ host }) => host);
      contenders.push({ name: engine ? titleOf(engine) : 'Linux bridge', ends });
      if (engine) {
        const exchange = await startExchangeFor(
          ipCase,
          engine,
          members.map(({ vxlan }) => ({ vxlan })),
        );
        cleanUps.unshift(() => exchange.stop());
        await stopControl({ exchange });
        continue;
      }
      await network.exchange.ip(
        'link add bridge0 up type bridge mcast_snooping 0',
        ...members.flatMap(({ vxlan: { vni, listen, remote } }) => {
          const [local, far] = [listen, remote].map((end) => end.split(':')[0]);
          return [
            `link add vxlan${vni} mtu 1500 type vxlan id ${vni} local ${local} remote ${far} dstport 4789`,
            `link set vxlan${vni} master bridge0 up`,
          ];
        }),
      );
      await network.exchange.run('sysctl', '--ignore', 'net.bridge.bridge-nf-call-iptables=0');
    }
    const tcp = await inTurns(contenders, 15, ({ ends }) => tcpGigabits(ends[0], ends[1]));
    printBeside('TCP on VXLAN ports, Gbit/s', tcp);
    chartRates('tcp', 'VXLAN ports', mediansOf(tcp));
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
