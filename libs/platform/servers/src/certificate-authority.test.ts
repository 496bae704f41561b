import { createPrivateKey, X509Certificate } from 'node:crypto';
import { CertificateAuthority } from './certificate-authority.js';

const [serverAuth, clientAuth] = ['1.3.6.1.5.5.7.3.1', '1.3.6.1.5.5.7.3.2'];

test('OpenSSL reads what is issued: signed, for its hosts alone, and with no expiry', async () => {
  const authority = await CertificateAuthority.create();
  const { ca, cert, key } = await authority.issue('api', ['ix.example', '192.0.2.1', '::1']);
  const [issuer, server] = [ca, cert].map((pem) => new X509Certificate(pem));
  expect([issuer.ca, server.ca]).toEqual([true, false]);
  expect(server.checkIssued(issuer) && server.verify(issuer.publicKey)).toBe(true);
  expect(server.checkPrivateKey(createPrivateKey(key))).toBe(true);
  expect(server).toMatchObject({
    subject: 'CN=api',
    subjectAltName: 'DNS:ix.example, IP Address:192.0.2.1, IP Address:0:0:0:0:0:0:0:1',
    keyUsage: [serverAuth, clientAuth],
    validTo: 'Dec 31 23:59:59 9999 GMT',
  });
  expect(issuer.validTo).toBe(server.validTo);

  const client = new X509Certificate((await authority.issue('visitor')).cert);
  expect(client).toMatchObject({ subjectAltName: undefined, keyUsage: [clientAuth] });
});
