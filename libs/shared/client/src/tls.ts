import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext, rootCertificates } from 'node:tls';
import { credentials, type ChannelCredentials, type ChannelOptions } from '@grpc/grpc-js';
import type { Connection } from './connection.js';

export function channelCredentials({ server, tls }: Connection): ChannelCredentials {
  if (!tls) {
    return credentials.createInsecure();
  }
  const { ca, cert, key, serverCert } = tls;
  if (!serverCert) {
    return credentials.createSsl(ca, key, cert);
  }
  // The usual checks remain as a second way in, for a certificate that has been renewed.
  const known = new X509Certificate(serverCert);
  const context = createSecureContext({
    ca: [known.toString(), ...(ca ? [ca] : systemAuthorities())],
    allowPartialTrustChain: true,
    cert,
    key,
  });
  return credentials.createFromSecureContext(context, {
    checkServerIdentity: (_, shown) =>
      shown.raw.equals(known.raw) ? undefined : checkServerIdentity(hostOf(server), shown),
  });
}

/** grpc-js would send an IP address as TLS's server name, about which Node prints a warning. */
export function serverNameOptions({ server, tls }: Connection): ChannelOptions {
  return tls?.serverCert && isIP(hostOf(server))
    ? { 'grpc.ssl_target_name_override': 'localhost' }
    : {};
}

function hostOf(server: string): string {
  return server.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
}

/** Node forgets these once it is given any authority. */
function systemAuthorities(): string[] {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  return [...rootCertificates, ...(extra ? [readFileSync(extra, 'utf8')] : [])];
}

/** What to try, if a connection failed as one does whose two ends disagree about TLS. */
export function tlsAdvice({ server, tls }: Connection, cause: string): string | undefined {
  if (!tls) {
    return /Failed to connect|ECONNRESET|EPIPE|Protocol error/.test(cause)
      ? `If it uses TLS, write https://${server}, or pass --ca`
      : undefined;
  }
  if (/wrong version number|packet length too long/.test(cause)) {
    return 'It does not use TLS: leave out https://, --ca and --cert';
  }
  if (/self.signed|unable to (verify|get)/.test(cause)) {
    return 'Pass its authority, or its self-signed certificate, with --ca';
  }
  return !tls.cert && /certificate required|Failed to connect|ECONNRESET|EPIPE/.test(cause)
    ? 'If it uses mutual TLS, pass --cert and --key'
    : undefined;
}
