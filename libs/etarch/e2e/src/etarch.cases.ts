import { dataFrame, dtsAddress, EtarchHost, joinWorkspace } from '@fixp/etarch/etcp';
import { type DropCases, fromNorth, north, south } from '@fixp/exchange-harness';

const payload = Buffer.alloc(46);
const withoutMac = 'edge-a/9';

export const cases: DropCases = {
  extend(file) {
    const vxlan = { listen: '127.0.0.1:14009', remote: '127.0.0.1:24009', vni: 909 };
    file.members.north.ports[withoutMac] = { vxlan, etarch: {} };
  },
  reasons: {
    etarch_no_workspace: () => fromNorth(dataFrame('nowhere', north.mac, payload)),
    etarch_forged_dts: () => ({ port: withoutMac, frame: dataFrame('a', dtsAddress, payload) }),
    async etarch_not_attached(exchange) {
      const host = new EtarchHost(await exchange.member(south.port), south.mac);
      await joinWorkspace(host, { entity: 'keeper', workspace: 'private' });
      host.stop();
      return fromNorth(dataFrame('private', north.mac, payload));
    },
  },
};
