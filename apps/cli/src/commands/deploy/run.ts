import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { manifests } from '@fixp/manifests';
import {
  changeOwnPassword,
  controlServices,
  isPasswordRefusal,
  issueSwitchCertificates,
  natsUsers,
  provisionDatabase,
  waitForDatabase,
} from '@fixp/supervisor';
import { messageOf } from '@fixp/util';

const previousPassword = 'PREVIOUS_POSTGRES_PASSWORD';

function secretName(server: 'NATS' | 'DATABASE', service: string): string {
  return `${server}_PASSWORD_${service.toUpperCase().replaceAll('-', '_')}`;
}

function required(name: string, advice = '"fixp deploy secrets" makes every password'): string {
  const value = process.env[name];
  if (!value) {
    throw new Error(`${name} must be set; ${advice}`);
  }
  return value;
}

/** What changes how a running exchange is reached is added to its set only on request. */
export async function printSecrets(flags: {
  tls?: boolean;
  metricsToken?: boolean;
  storageSecrets?: boolean;
}): Promise<void> {
  const { ATTACH_SECRET, NATS_PASSWORD_FABRIC, METRICS_TOKEN } = process.env;
  const isNewSet = !ATTACH_SECRET || !NATS_PASSWORD_FABRIC;
  const certificates = await certificateLines(isNewSet || flags.tls);
  const names = [
    ...['ADMIN_TOKEN', 'ATTACH_SECRET', 'POSTGRES_PASSWORD', 'NATS_ROUTE_PASSWORD'],
    ...(process.env[previousPassword] ? [previousPassword] : []),
    ...(isNewSet || flags.metricsToken || METRICS_TOKEN ? ['METRICS_TOKEN'] : []),
    ...manifests
      .flatMap(({ storageSecret }) => storageSecret ?? [])
      .filter((name) => isNewSet || flags.storageSecrets || process.env[name]),
    ...natsUsers(() => '').map(({ user }) => secretName('NATS', user)),
    ...controlServices().map((service) => secretName('DATABASE', service)),
  ];
  for (const name of names) {
    // The letter keeps NATS and YAML from reading a value as a number.
    console.log(`${name}=${process.env[name] || `x${randomBytes(20).toString('hex')}`}`);
  }
  certificates.forEach((line) => console.log(line));
  if (certificates.length === 0) {
    console.error('This set has no certificates, so its switches answer anyone. --tls adds them.');
  }
}

/** The authority's key is not kept, so certificates are kept or replaced as a whole. */
async function certificateLines(isWanted = false): Promise<string[]> {
  const issued = await issueSwitchCertificates();
  const fresh = [
    ['SWITCH_CA', issued.switch.ca],
    ...Object.entries(issued).flatMap(([holder, { cert, key }]) => [
      [`${holder.toUpperCase()}_CERT`, cert],
      [`${holder.toUpperCase()}_KEY`, key],
    ]),
  ];
  const kept = fresh.map(([name]) => name).filter((name) => process.env[name]);
  if (process.env.SWITCH_CA) {
    return kept.map((name) => `${name}=${process.env[name]}`);
  }
  return isWanted ? fresh.map(([name, pem]) => `${name}=${btoa(pem)}`) : [];
}

export function writeNatsUsers(output: string | undefined): void {
  const users = natsUsers((user) => required(secretName('NATS', user)));
  const text = `authorization: ${JSON.stringify({ timeout: 20, users }, null, 2)}\n`;
  if (output === undefined) {
    process.stdout.write(text);
  } else {
    writeFileSync(output, text, { mode: 0o640 });
  }
}

export async function prepareDatabase(): Promise<void> {
  const url = required('DATABASE_URL', 'its user must be allowed to create roles and schemas');
  const previous = process.env[previousPassword];
  await waitForDatabase(url, (cause) => console.error(`${cause}; still trying`));
  try {
    if (previous) {
      await changeOwnPassword(url, previous);
    }
    await provisionDatabase(url, (service) => required(secretName('DATABASE', service)));
  } catch (error) {
    if (isPasswordRefusal(error)) {
      const advice = `To change it, give the one that the server has in ${previousPassword}`;
      throw new Error(`${messageOf(error)}. ${advice}`, { cause: error });
    }
    throw error;
  }
  console.log(`The roles and schemas of ${controlServices().join(', ')} are in place`);
}
