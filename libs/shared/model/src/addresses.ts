import ipaddr from 'ipaddr.js';

/** The canonical spelling of a host's IPv4 or IPv6 address. Throws if it cannot be a host's. */
export function canonicalHostAddress(text: string): string {
  const trimmed = text.trim();
  if (trimmed.includes('/')) {
    throw new Error(`"${text}" has a prefix length; write the address alone`);
  }
  // Shorter forms such as 10.1, and octal 010, are read differently by different programs.
  const isIpv4 = ipaddr.IPv4.isValidFourPartDecimal(trimmed);
  if (!isIpv4 && (!ipaddr.IPv6.isValid(trimmed) || trimmed.includes('%'))) {
    throw new Error(`"${text}" is not an IP address; write it as in 192.0.2.1 or 2001:db8::1`);
  }
  const address = ipaddr.parse(trimmed);
  const range = address.range();
  if (['unspecified', 'broadcast', 'multicast', 'loopback', 'ipv4Mapped'].includes(range)) {
    throw new Error(`"${text}" is not a unicast address that a host can have on a LAN (${range})`);
  }
  return address instanceof ipaddr.IPv6 ? address.toRFC5952String() : address.toString();
}

/** A whole address in canonical spelling, or the start of one in lower case. */
export function canonicalAddressStart(text: string): string {
  try {
    return canonicalHostAddress(text);
  } catch {
    return text.trim().toLowerCase();
  }
}

/** An address as the pipeline's neighbour tables hold it: 16 bytes, IPv4 as ::ffff:a.b.c.d. */
export function neighbourKey(text: string): Buffer {
  const address = ipaddr.parse(text);
  const ipv6 = address instanceof ipaddr.IPv4 ? address.toIPv4MappedAddress() : address;
  return Buffer.from(ipv6.toByteArray());
}

/** The link-local address that a host makes from its MAC (RFC 4291, appendix A). */
export function linkLocalAddress(mac: Buffer): string {
  const eui64 = [mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, ...mac.subarray(3)];
  return new ipaddr.IPv6([0xfe, 0x80, 0, 0, 0, 0, 0, 0, ...eui64]).toRFC5952String();
}
