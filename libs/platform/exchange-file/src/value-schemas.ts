import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { isHostName } from '@fixp/frames';
import { formatPrefixRange, parsedString, parsePrefixRange } from '@fixp/model';
import { formatBitRate, maxAsn, tryParseAsn, tryParseBitRate } from '@fixp/notation';
import { formatMac, parseMac, escapeControls } from '@fixp/util';
import { maxBitRate, maxPortNumber, minBitRate } from './limits.js';

const vxlanPort = 4789;
const switchPattern = /^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$/;

/** Text that is kept as it is, unless `problemOf` gives a `cause; fix`. */
function checked(problemOf: (text: string) => string | false): z.ZodString {
  return z.string().superRefine((text, context) => {
    const message = problemOf(text);
    if (message) {
      context.addIssue({ code: 'custom', message });
    }
  });
}

export const freeText = checked(
  (text) => (text.includes('\0') || !text.isWellFormed()) && 'it is not valid text; retype it',
).max(1000);

export const displayName = checked(
  (text) =>
    !(/^\S(.{0,62}\S)?$/u.test(text) && escapeControls(text) === text && text.isWellFormed()) &&
    `"${text}" cannot be a name; use 1 to 64 printable characters, with no space at either end`,
);

export const switchName = checked(
  (text) =>
    !switchPattern.test(text) &&
    `"${text}" cannot name a switch; use up to 63 letters, digits, - and _`,
);

export const portName = checked((text) => {
  const [, name = '', number] = /^(.*)\/(0|[1-9]\d*)$/.exec(text) ?? [];
  if (!switchPattern.test(name)) {
    return `"${text}" is not a port; write switch/number, as in edge-a/1`;
  }
  return (
    (Number(number) < 1 || Number(number) > maxPortNumber) &&
    `port number ${number} is out of range; use 1 to ${maxPortNumber}`
  );
});

export const interfaceName = checked(
  (text) =>
    (!/^[!-~]{1,15}$/.test(text) || /[/:]/.test(text)) &&
    `"${text}" cannot name a Linux interface; use up to 15 characters without spaces, / or :`,
);

export const webAddress = checked(
  (text) =>
    !(/^https?:\/\/[!-~]+$/.test(text) && URL.canParse(text)) &&
    `"${text}" is not a web address; write one such as https://example.org`,
).max(1000);

export const asn = z.union([
  z.int().min(1).max(maxAsn),
  parsedString((text) => {
    const number = tryParseAsn(text);
    if (number === undefined) {
      throw new Error(`"${text}" is not an AS number; write one such as 64500, or 1.10 in asdot`);
    }
    return number;
  }),
]);

export const prefixRange = parsedString((text) => formatPrefixRange(parsePrefixRange(text)));

export const bitRate = parsedString((text) => {
  const rate = tryParseBitRate(text);
  if (rate === undefined) {
    throw new Error(`"${text}" is not a rate in bits a second; write one as in 100M or 2.5G`);
  }
  if (rate < minBitRate || rate > maxBitRate) {
    const [least, most] = [minBitRate, maxBitRate].map(formatBitRate);
    throw new Error(`the rate ${text} is out of range; use ${least} to ${most}`);
  }
  return formatBitRate(rate);
});

export const unicastMac = parsedString((text) => {
  const bytes = parseMac(text);
  if (bytes[0] & 1 || bytes.every((byte) => byte === 0)) {
    throw new Error(`${text} cannot be a source MAC; use a unicast one, whose first byte is even`);
  }
  return formatMac(bytes);
});

/** An IP address and UDP port, as `192.0.2.1:4789` or `[2001:db8::1]:4789`. */
export const tunnelEnd = parsedString((text) => {
  const { host, port = vxlanPort } = splitAddress(text);
  if (!isIP(host)) {
    throw new Error(`"${host}" is not an IP address; write address:port, as in 192.0.2.1:4789`);
  }
  return joinAddress(ipaddr.parse(host).toString(), port);
});

/** As `tunnelEnd`, or with a host name. */
export const tunnelRemote = parsedString((text) => {
  const { host, port = vxlanPort } = splitAddress(text);
  if (!isIP(host) && !isHostName(host)) {
    throw new Error(
      `"${host}" is neither an IP address nor a host name; write one as in 192.0.2.1:4789 or router.example:4789`,
    );
  }
  return joinAddress(isIP(host) ? ipaddr.parse(host).toString() : host.toLowerCase(), port);
});

export const serverAddress = parsedString((text) => {
  const { host, port } = splitAddress(text);
  if (port === undefined || !(isIP(host) || /^[a-z0-9][a-z0-9._-]*$/i.test(host))) {
    throw new Error(`"${text}" is not an address; write host:port, as in 192.0.2.1:9559`);
  }
  const name = host.toLowerCase();
  return joinAddress(ipaddr.IPv6.isValid(name) ? ipaddr.parse(name).toString() : name, port);
});

export function splitAddress(text: string): { host: string; port?: number } {
  const [, bracketed, bare, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(text.trim()) ?? [];
  if (port !== undefined && (Number(port) < 1 || Number(port) > 0xffff)) {
    throw new Error(`"${text}" has a port that is out of range; use 1 to 65535`);
  }
  return { host: bracketed ?? bare ?? text, port: port === undefined ? undefined : Number(port) };
}

function joinAddress(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
