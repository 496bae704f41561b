import { randomInt } from 'node:crypto';
import { ethernetFrame } from '@fixp/frames';
import { ndnGroupMac } from '@fixp/ndn/forwarder';
import { type Name, ndnEthertype } from '@fixp/ndn/p4nf';
import { encodeInterest } from '@fixp/ndn/wire';

/** An Interest that lives for a second, as a member sends it on its Ethernet port. */
export function interestFrame(sourceMac: string, name: Name): Buffer {
  const interest = encodeInterest({ name, nonce: randomInt(2 ** 31), lifetimeMs: 1000 });
  return ethernetFrame(ndnGroupMac, sourceMac, ndnEthertype, interest);
}
