import ipaddr from 'ipaddr.js';

/** The canonical spelling of an IPv4 or IPv6 prefix. Throws `cause; fix` if it is not one. */
export function canonicalPrefix(text: string): string {
  const [, host = '', digits] = /^([^/%]+)\/(\d{1,3})$/.exec(text.trim()) ?? [];
  const isIpv4 = ipaddr.IPv4.isValidFourPartDecimal(host);
  const length = Number(digits);
  if (!(isIpv4 || ipaddr.IPv6.isValid(host)) || length > (isIpv4 ? 32 : 128)) {
    throw new Error(`"${text}" is not a prefix; write it as in 192.0.2.0/24 or 2001:db8::/32`);
  }
  const family = isIpv4 ? ipaddr.IPv4 : ipaddr.IPv6;
  const network = family.networkAddressFromCIDR(`${host}/${length}`);
  const spelled = network instanceof ipaddr.IPv6 ? network.toRFC5952String() : network.toString();
  if (network.toNormalizedString() !== family.parse(host).toNormalizedString()) {
    throw new Error(`"${text}" has bits set beyond its length; write ${spelled}/${length}`);
  }
  return `${spelled}/${length}`;
}

/** A canonical prefix, and the longest of its subnets that go with it. */
export interface PrefixRange {
  prefix: string;
  length: number;
  maxLength: number;
}

/** Reads `192.0.2.0/24`, or `198.18.0.0/15 le 24` as routers' prefix lists have it. */
export function parsePrefixRange(text: string): PrefixRange {
  const [, start = text, longest] = /^\s*(\S+)\s+le\s+(\d+)\s*$/i.exec(text) ?? [];
  const prefix = canonicalPrefix(start);
  const length = Number(prefix.split('/')[1]);
  const [maxLength, bits] = [Number(longest ?? length), familyOf(prefix) === 4 ? 32 : 128];
  if (maxLength < length || maxLength > bits) {
    throw new Error(
      `"${text}" has a length that is out of range; after le, use ${length} to ${bits}`,
    );
  }
  return { prefix, length, maxLength };
}

export function formatPrefixRange({ prefix, length, maxLength }: PrefixRange): string {
  return maxLength > length ? `${prefix} le ${maxLength}` : prefix;
}

/** Of a canonical address or prefix. */
export function familyOf(text: string): 4 | 6 {
  return text.includes(':') ? 6 : 4;
}

export function prefixHolds(prefix: string, address: string): boolean {
  return (
    familyOf(prefix) === familyOf(address) && ipaddr.parse(address).match(ipaddr.parseCIDR(prefix))
  );
}

/** Whether an address is the first or the last of an IPv4 subnet, which no host may have. */
export function isNetworkOrBroadcast(prefix: string, address: string): boolean {
  const [network, length] = prefix.split('/');
  return (
    familyOf(prefix) === 4 &&
    Number(length) < 31 &&
    [network, ipaddr.IPv4.broadcastAddressFromCIDR(prefix).toString()].includes(address)
  );
}

export function isIpv6LinkLocal(address: string): boolean {
  return prefixHolds('fe80::/10', address);
}
