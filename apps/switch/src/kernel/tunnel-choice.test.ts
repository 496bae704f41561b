import { chooseTunnels } from './tunnel-choice.js';

const reasonFor = (...tunnels) => {
  const ports = tunnels.map(([listen, remote, vni = 1]) => ({ vxlan: { listen, remote, vni } }));
  return chooseTunnels([{ ports }], () => true).get(4789);
};
const plain = ['0.0.0.0:4789', '198.51.100.2:4789'];

test('the kernel serves tunnels that listen on every address, with equal UDP ports', () => {
  expect(reasonFor(plain, ['0.0.0.0:4789', 'router.example:4789'], [...plain, 2])).toBeUndefined();
});

test.each([
  [['127.0.0.1:4789', '127.0.0.2:4789'], /loopback/],
  [['[::]:4789', '[2001:db8::2]:4789'], /IPv6/],
  [['0.0.0.0:4789', '198.51.100.3:8472'], /another port/],
  [['203.0.113.77:4789', '198.51.100.3:4789'], /address 203.0.113.77/],
  [plain, /same VNI and remote/],
])('a tunnel %j keeps all of its UDP port on sockets', (tunnel, reason) => {
  expect(reasonFor(plain, tunnel)).toMatch(reason);
});
