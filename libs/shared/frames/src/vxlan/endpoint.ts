import { isIP, SocketAddress } from 'node:net';

/** One end of a UDP exchange. The host is an IP address in its canonical spelling. */
export interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly family: 4 | 6;
}

export function makeEndpoint(host: string, port: number): Endpoint {
  if (isIP(host) === 4) {
    return { host, port, family: 4 };
  }
  return { host: new SocketAddress({ address: host, family: 'ipv6' }).address, port, family: 6 };
}

/** Reads `192.0.2.1:4789` or `[2001:db8::1]:4789`. */
export function parseEndpoint(text: string): Endpoint {
  const [, ipv6, ipv4, port] = /^(?:\[([^\]%]+)\]|([\d.]+)):(\d{1,5})$/.exec(text) ?? [];
  const host = ipv6 ?? ipv4 ?? '';
  if (isIP(host) !== (ipv6 ? 6 : 4) || Number(port) > 0xffff) {
    throw new Error(
      `"${text}" is not an IP address with a port, such as 192.0.2.1:4789 or [2001:db8::1]:4789`,
    );
  }
  return makeEndpoint(host, Number(port));
}

/** An end whose address must still be looked up. */
export interface NamedEndpoint {
  readonly host: string;
  readonly port: number;
}

/** A last label that is a number is refused: the resolver would read `10.1` as an address. */
export function isHostName(text: string): boolean {
  const labels = text.replace(/\.$/, '').split('.');
  return (
    text.length <= 254 &&
    labels.every((label) => /^(?!-)[a-z0-9_-]{1,63}(?<!-)$/i.test(label)) &&
    !/^(\d+|0x[0-9a-f]*)$/i.test(labels[labels.length - 1])
  );
}

/** Reads what `parseEndpoint` does, or `host.example:4789`. */
export function parseRemote(text: string): Endpoint | NamedEndpoint {
  const [, host = '', port] = /^(.*):(\d{1,5})$/.exec(text) ?? [];
  return isHostName(host) && Number(port) <= 0xffff
    ? { host, port: Number(port) }
    : parseEndpoint(text);
}

export function formatEndpoint({ host, port, family }: Endpoint): string {
  return family === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}
