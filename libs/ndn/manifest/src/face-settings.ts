import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { parsedString } from '@fixp/model';

/** NDN over TLS has no port of its own. */
const defaultPorts: Record<string, number> = { udp: 6363, tcp: 6363, ws: 9696 };

export function isTlsFace(uri: string): boolean {
  return /^(tls|wss):/.test(uri);
}

function readFace(text: string, schemes: string[]): string {
  const [, scheme = '', host = '', digits] =
    /^([a-z]+)[46]?:\/\/(\[[^\]]*\]|[^:/]*)(?::(\d+))?\/?$/.exec(text.trim().toLowerCase()) ?? [];
  const port = Number(digits ?? defaultPorts[scheme]);
  const isValid = isIP(host.replace(/^\[|\]$/g, '')) && port >= 1 && port <= 0xffff;
  if (!schemes.includes(scheme) || !isValid) {
    const choices = schemes.map((name) => `${name}://`);
    throw new Error(
      `"${text}" is not a face; write ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}, ` +
        'an IP address and a port, as in udp://192.0.2.1:6363',
    );
  }
  return `${scheme}://${canonicalHost(host)}:${port}`;
}

function canonicalHost(host: string): string {
  return URL.parse(`http://${host}`)?.hostname ?? host;
}

export const face = parsedString((text) => readFace(text, ['udp', 'tcp', 'ws', 'tls', 'wss']));

export const remote = parsedString((text) => {
  const uri = readFace(text, ['udp', 'tcp']);
  if (/\/\/(0\.0\.0\.0|\[::\]):/.test(uri)) {
    throw new Error(`"${text}" names no host; write the address of the member's forwarder`);
  }
  return uri;
});

/** An address or a network, which comes out with its length. */
export const source = parsedString((text) => {
  const [, address = '', digits] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const bits = isIP(address) === 4 ? 32 : 128;
  const length = Number(digits ?? bits);
  if (!isIP(address) || length > bits) {
    throw new Error(`"${text}" is not an address or a network; write one such as 192.0.2.0/24`);
  }
  return `${bits === 32 ? address : canonicalHost(`[${address}]`).slice(1, -1)}/${length}`;
});

export const certificates = parsedString((text) => {
  if (text.includes('PRIVATE KEY')) {
    throw new Error('it holds a private key; give only certificates, and keep the key secret');
  }
  const blocks = text.split(/(?=-----BEGIN CERTIFICATE-----)/);
  try {
    const parts = blocks.length > 1 ? blocks.filter((block) => block.startsWith('-----')) : blocks;
    return parts.map((pem) => new X509Certificate(pem).toString()).join('');
  } catch {
    throw new Error('it is not a certificate; paste the text of a PEM file, not its path');
  }
});
