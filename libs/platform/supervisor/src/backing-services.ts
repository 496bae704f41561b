import { startNats, startPostgres, type Identity, type ProcessGroup } from '@fixp/servers';
import { databaseRole, natsUsers } from './access.js';
import { provisionDatabase, withDatabase } from './database.js';
import type { Secrets } from './secrets.js';

/** The URL at which a service reaches a server. Without a service, it is the administrator's. */
export type UrlFor = (service?: string) => string;

/** Starts NATS with a user for each service. */
export async function ownNats(
  group: ProcessGroup,
  secrets: Secrets,
  options: { nodes?: number; tls?: Identity },
): Promise<UrlFor> {
  const password = (user: string): string => secrets(`nats ${user}`);
  const users = [{ user: 'operator', password: password('operator') }, ...natsUsers(password)];
  const { url } = await startNats(group, { users, ...options });
  return (user = 'operator') => url.replaceAll('//', `//${user}:${password(user)}@`);
}

/** Starts PostgreSQL with a role for each service, which owns that service's schema. */
export async function ownPostgres(
  group: ProcessGroup,
  secrets: Secrets,
  options: { disposable?: boolean; tls?: Identity } = {},
): Promise<UrlFor> {
  const { url } = await startPostgres(group, { password: secrets('postgres'), ...options });
  const password = (service: string): string => secrets(`postgres ${service}`);
  await provisionDatabase(url, password);
  return (service) =>
    service ? url.replace(/\/\/.*@/, `//${databaseRole(service)}:${password(service)}@`) : url;
}

/** Reports a wrong DATABASE_URL at once, since a service would retry it for ever. */
export async function outsidePostgres(url: string): Promise<UrlFor> {
  await withDatabase(url, async () => undefined);
  return () => url;
}
