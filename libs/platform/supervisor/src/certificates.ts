import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { CertificateAuthority, type Identity, writePrivateFile } from '@fixp/servers';
import { switchTlsNames } from '@fixp/service-kit';

export type SwitchCertificates = Record<keyof typeof switchTlsNames, Identity>;

/** Paths of PEM files. `server` is for NATS, PostgreSQL and the API, on loopback. */
export type CertificateFiles = SwitchCertificates & { server: Identity };

/** A new set, by default from an authority of its own. */
export async function issueSwitchCertificates(
  authority?: CertificateAuthority,
): Promise<SwitchCertificates> {
  authority ??= await CertificateAuthority.create();
  return {
    switch: await authority.issue(switchTlsNames.switch, [switchTlsNames.switch]),
    fabric: await authority.issue(switchTlsNames.fabric),
    visitor: await authority.issue(switchTlsNames.visitor),
  };
}

/** A data folder's `tls/`. It is made once, since visitors and other switches keep copies. */
export async function openCertificates(data: string): Promise<CertificateFiles> {
  const folder = join(data, 'tls');
  if (!existsSync(folder)) {
    const temporary = `${folder}.new`;
    mkdirSync(temporary, { recursive: true, mode: 0o700 });
    const authority = await CertificateAuthority.create();
    const server = await authority.issue('localhost', ['localhost', '127.0.0.1']);
    const issued = { ...(await issueSwitchCertificates(authority)), server };
    for (const [name, pem] of Object.entries(issued)) {
      const paths = pathsOf(temporary, name);
      for (const part of ['ca', 'cert', 'key'] as const) {
        writePrivateFile(paths[part], pem[part], { durable: true });
      }
    }
    renameSync(temporary, folder);
  }
  return {
    switch: pathsOf(folder, 'switch'),
    fabric: pathsOf(folder, 'fabric'),
    visitor: pathsOf(folder, 'visitor'),
    server: pathsOf(folder, 'server'),
  };
}

/** The settings of a switch or the fabric. */
export function switchTlsSettings(files: Identity | undefined): NodeJS.ProcessEnv {
  return files
    ? { FIXP_SWITCH_CA: files.ca, FIXP_SWITCH_CERT: files.cert, FIXP_SWITCH_KEY: files.key }
    : {};
}

function pathsOf(folder: string, name: string): Identity {
  return {
    ca: join(folder, 'ca.crt'),
    cert: join(folder, `${name}.crt`),
    key: join(folder, `${name}.key`),
  };
}
