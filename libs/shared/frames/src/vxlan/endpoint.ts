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

export function formatEndpoint({ host, port, family }: Endpoint): string {
  return family === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}
