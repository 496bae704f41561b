import ipaddr from 'ipaddr.js';
import { ethernetFrame, internetChecksum } from './ethernet.js';
import { parseMac } from '@fixp/util';

export interface IpHost {
  mac: string;
  address: string;
  /** Sets the Router flag of its advertisements. */
  isRouter?: boolean;
}

const ethertypes = { ipv4: 0x0800, arp: 0x0806, ipv6: 0x86dd };
const protocols = {
  udp: { number: 17, hopLimit: 64, checksumAt: 6 },
  icmp: { number: 1, hopLimit: 64, checksumAt: 2 },
  icmpv6: { number: 58, hopLimit: 255, checksumAt: 2 },
};
/** The discard service. */
const udpPort = 9;

/** A UDP datagram, over IPv4 or IPv6 as the addresses are. */
export function udpFrame(from: IpHost, to: IpHost, payload: Uint8Array): Buffer {
  const segment = Buffer.concat([words(udpPort, udpPort, 8 + payload.length, 0), payload]);
  return ipFrame(from, to, 'udp', segment);
}

/** An ICMP or ICMPv6 message, as the addresses are. `body` follows the checksum. */
export function icmpFrame(from: IpHost, to: IpHost, type: number, body: Uint8Array): Buffer {
  const segment = Buffer.concat([words(type << 8, 0), body]);
  return ipFrame(from, to, from.address.includes(':') ? 'icmpv6' : 'icmp', segment);
}

/** The gratuitous ARP or unsolicited advertisement that corrects other hosts' caches. */
export function addressAnnouncement(host: IpHost): Buffer {
  return host.address.includes(':')
    ? neighbourMessage('advertisement', host, { mac: '33:33:00:00:00:01', address: 'ff02::1' })
    : arpMessage('request', host, { address: host.address });
}

/** A request with no `to.mac` is broadcast. */
export function arpMessage(
  kind: 'request' | 'reply',
  from: IpHost,
  to: { mac?: string; address: string },
): Buffer {
  const body = Buffer.concat([
    words(1, ethertypes.ipv4, 0x0604, kind === 'request' ? 1 : 2),
    parseMac(from.mac),
    bytesOf(from.address),
    to.mac ? parseMac(to.mac) : Buffer.alloc(6),
    bytesOf(to.address),
  ]);
  return ethernetFrame(to.mac ?? 'ff:ff:ff:ff:ff:ff', from.mac, ethertypes.arp, body);
}

/**
 * A solicitation for `to.address`, sent to its solicited-node group if `to.mac` is absent, or an
 * advertisement of `from.address`, which is marked as solicited unless `to.mac` is a group's.
 */
export function neighbourMessage(
  kind: 'solicitation' | 'advertisement',
  from: IpHost,
  to: { mac?: string; address: string },
): Buffer {
  const isSolicitation = kind === 'solicitation';
  const target = bytesOf(isSolicitation ? to.address : from.address);
  const flags =
    (to.mac && parseMac(to.mac)[0] & 1 ? 0x2000 : 0x6000) | (from.isRouter ? 0x8000 : 0);
  const segment = Buffer.concat([
    isSolicitation ? words(135 << 8, 0, 0, 0) : words(136 << 8, 0, flags, 0),
    target,
    // A host with no address yet must leave its MAC out.
    ...(from.address === '::' ? [] : [words(isSolicitation ? 0x0101 : 0x0201), parseMac(from.mac)]),
  ]);
  const suffix = target.toString('hex', 13);
  const group = {
    mac: `3333ff${suffix}`,
    address: `ff02::1:ff${suffix.slice(0, 2)}:${suffix.slice(2)}`,
  };
  const receiver = to.mac ? { mac: to.mac, address: to.address } : group;
  return ipFrame(from, receiver, 'icmpv6', segment);
}

function ipFrame(
  from: IpHost,
  to: IpHost,
  protocol: keyof typeof protocols,
  segment: Buffer,
): Buffer {
  const { number, hopLimit, checksumAt } = protocols[protocol];
  const addresses = Buffer.concat([bytesOf(from.address), bytesOf(to.address)]);
  const checksum = internetChecksum(
    protocol === 'icmp'
      ? segment
      : Buffer.concat([addresses, words(number, segment.length), segment]),
  );
  segment.writeUInt16BE(checksum || 0xffff, checksumAt);
  if (addresses.length === 32) {
    const header = words(0x6000, 0, segment.length, (number << 8) | hopLimit);
    const packet = Buffer.concat([header, addresses, segment]);
    return ethernetFrame(to.mac, from.mac, ethertypes.ipv6, packet);
  }
  const header = Buffer.concat([
    words(0x4500, 20 + segment.length, 0, 0x4000, (hopLimit << 8) | number, 0),
    addresses,
  ]);
  header.writeUInt16BE(internetChecksum(header), 10);
  return ethernetFrame(to.mac, from.mac, ethertypes.ipv4, Buffer.concat([header, segment]));
}

function words(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value >> 8, value & 0xff]));
}

function bytesOf(address: string): Buffer {
  return Buffer.from(ipaddr.parse(address).toByteArray());
}
