// Numbers and layouts of Linux's eBPF ABI, from <linux/bpf.h>.
import type { Field } from './assembler.js';

export const helpers = {
  monotonicNanoseconds: 5,
  random: 7,
  cpu: 8,
  storeBytes: 9,
  cloneRedirect: 13,
  pushVlan: 18,
  popVlan: 19,
  getTunnelKey: 20,
  setTunnelKey: 21,
  redirect: 23,
  loadBytes: 26,
  changeTail: 38,
  pullData: 39,
  changeHead: 43,
} as const;

const word = (offset: number): Field => ({ offset, size: 4 });

/** `struct __sk_buff`. The protocol is in network order. */
export const skb = {
  length: word(0),
  mark: word(8),
  protocol: word(16),
  hasVlanTag: word(20),
  interfaceIndex: word(40),
  data: word(76),
  dataEnd: word(80),
  segmentSize: word(176),
};
export const skbBytes = 192;

/** `struct bpf_tunnel_key`. Its addresses are in host order. */
export const tunnelKey = { vni: 0, remote: 4, timeToLive: 21, local: 28, bytes: 44 };

/** What a tcx program returns. */
export const verdicts = { next: -1, pass: 0, drop: 2, redirect: 7 } as const;

/** The flag of `redirect` and `cloneRedirect` that makes a frame arrive rather than leave. */
export const toIngress = 1;
