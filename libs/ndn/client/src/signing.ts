import { createHash, createPublicKey, type KeyObject, sign } from 'node:crypto';
import { Certificate } from '@ndn/keychain';
import { Version } from '@ndn/naming-convention2';
import { LLSign, type Name, Signer, SigType, ValidityPeriod } from '@ndn/packet';
import { Encoder } from '@ndn/tlv';

export interface SigningKey extends Signer {
  /** `<identity>/KEY/<id>`, the same whenever the identity and the private key are. */
  name: Name;
  certificate: Certificate;
}

const validMs = 20 * 365 * 86_400_000;
/** For consumers whose clocks are behind. */
const backdateMs = 3_600_000;

/** Signs for `identity` with an ECDSA key, under a self-signed certificate. */
export async function selfSignedKey(identity: Name, privateKey: KeyObject): Promise<SigningKey> {
  const publicKeySpki = createPublicKey(privateKey).export({ type: 'spki', format: 'der' });
  const id = createHash('sha256').update(publicKeySpki).digest('hex').slice(0, 16);
  const name = identity.append('KEY', id);
  const signer: Signer = {
    sign(packet) {
      Signer.putSigInfo(packet, SigType.Sha256WithEcdsa, name);
      return packet[LLSign.OP](async (covered) => sign('sha256', covered, privateKey));
    },
  };
  const now = Date.now();
  const certificate = await Certificate.build({
    name: name.append('self', Version.create(now)),
    validity: new ValidityPeriod(now - backdateMs, now + validMs),
    publicKeySpki,
    signer,
  });
  return { ...signer, name, certificate };
}

/** In base64, as `ndnsec cert-dump` prints it. */
export function formatCertificate({ data }: Certificate): string {
  return Buffer.from(Encoder.encode(data))
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
}
