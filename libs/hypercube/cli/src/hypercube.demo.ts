import { v1 } from '@fixp/api';
import type { Demo } from '@fixp/cli-kit';
import { FixpClient } from '@fixp/client';
import { arpMessage, type IpHost, udpFrame, type VxlanMember } from '@fixp/frames';

const near = { port: 'dc-0/1', mac: '00:00:00:00:00:01', address: '198.51.100.1' };
const far = { port: 'dc-7/1', mac: '00:00:00:07:00:01', address: '198.51.100.71' };
const steady = {
  sender: { port: 'dc-1/1', mac: '00:00:00:01:00:01', address: '198.51.100.11' },
  receiver: { port: 'dc-6/1', mac: '00:00:00:06:00:01', address: '198.51.100.61' },
};
const guest = { name: 'demo-guest', address: '198.51.100.72' };

export const demo: Demo = {
  title: 'Hypercube',

  async extend({ file, vxlan }) {
    file.hypercubes = { dc: { dimensions: 3 } };
    file.members.lab = { ports: {} };
    for (const { port, mac, address } of [near, far]) {
      const hypercube = { machines: [{ mac, ip: address }] };
      file.members.lab.ports[port] = { vxlan: await vxlan(), hypercube };
    }
  },

  async run({ member, connection }) {
    const [sender, receiver] = [near, far].map(({ port }) => member('lab', port).end);
    await reach(sender, receiver, far);

    const client = new FixpClient(connection);
    try {
      const cubes = client.service(v1.HypercubeServiceService);
      const { name, address } = guest;
      const request = { name, port: far.port, addresses: [address] };
      const { machine } = await cubes.addHypercubeMachine(request);
      await reach(sender, receiver, { mac: machine?.mac ?? '', address });
      const { rules } = await cubes.getHypercubeTable({ cube: 'dc', node: 0 });
      await cubes.removeHypercubeMachine({ name });
      return [
        `node 0 found ${far.address} by ARP, and its UDP datagram crossed the cube to node 7`,
        `a machine added to node 7 got one too, with ${rules.length} rules at node 0 for all the others`,
      ];
    } finally {
      client.close();
    }
  },

  background: {
    async extend({ file, vxlan }) {
      for (const [member, { port, mac, address }] of Object.entries(steady)) {
        const hypercube = { machines: [{ mac, ip: address }] };
        file.members[member].ports[port] = { vxlan: await vxlan(), hypercube };
      }
    },

    start({ member }) {
      const { end } = member('sender', steady.sender.port);
      return (payload) => end.send(udpFrame(steady.sender, steady.receiver, payload));
    },
  },
};

async function reach(sender: VxlanMember, receiver: VxlanMember, to: IpHost): Promise<void> {
  const answer = arpMessage('reply', to, near);
  sender.send(arpMessage('request', near, { address: to.address }));
  await sender.next((frame) => frame.equals(answer));
  const datagram = udpFrame(near, to, Buffer.from('hello from node 0'));
  sender.send(datagram);
  await receiver.next((frame) => frame.equals(datagram));
}
