import { readCertificate } from '@fixp/client';
import { freeAddress, type ProcessGroup } from '@fixp/servers';
import { addressSetting, Bus, readSettings } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { outsidePostgres, ownNats, ownPostgres, type UrlFor } from './backing-services.js';
import { type CertificateFiles, openCertificates } from './certificates.js';
import type { SupervisorOptions } from './options.js';
import { openSecrets, type Secrets } from './secrets.js';

/** The data folder's `connection.json`. */
export interface Connection {
  /** `host:port` of the gRPC API, after `https://` if it uses TLS. */
  server: string;
  /** The same for each replica. */
  servers: string[];
  /** The API's certificate, by which clients know it at an address that it does not name. */
  serverCert?: string;
  /** The console's URL. */
  console: string;
  token: string;
  /** `host:port` of the default switch process. */
  switch: string;
  /** What `/metrics` asks for, if anything. */
  metricsToken?: string;
  /** URLs with full access. */
  nats: string;
  database: string;
}

export interface Resources {
  group: ProcessGroup;
  secrets: Secrets;
  certificates: CertificateFiles | undefined;
  environment: NodeJS.ProcessEnv;
  natsUrl: UrlFor;
  databaseUrl: UrlFor;
  connection: Connection;
  /** Where each replica of the exchange listens. */
  listeners: { FIXP_GRPC_ADDRESS: string; FIXP_CONSOLE_ADDRESS: string }[];
  bus: Bus;
}

const addressSettings = {
  FIXP_GRPC_ADDRESS: addressSetting.optional(),
  FIXP_CONSOLE_ADDRESS: addressSetting.optional(),
  FIXP_SWITCH_ADDRESS: addressSetting.optional(),
};

/** Starts or connects to NATS and PostgreSQL, and chooses where the services will listen. */
export async function openResources(
  group: ProcessGroup,
  options: SupervisorOptions,
): Promise<Resources> {
  const environment: NodeJS.ProcessEnv = { ...process.env, ...options.env };
  const { NATS_URL, DATABASE_URL } = environment;
  const given = readSettings(addressSettings, environment);
  const secrets = openSecrets(group.folder);
  const certificates = options.tls ? await openCertificates(group.folder) : undefined;
  const tls = certificates?.server;
  if (tls) {
    environment.FIXP_METRICS_TOKEN ||= secrets('metrics token');
    if (!environment.FIXP_TLS_CERT) {
      Object.assign(environment, { FIXP_TLS_CERT: tls.cert, FIXP_TLS_KEY: tls.key });
    }
  }
  const serverCert = readCertificate(environment.FIXP_TLS_CERT);
  if (!NATS_URL) {
    environment.NATS_USER = environment.NATS_PASSWORD = undefined;
    environment.NATS_CA = tls?.ca;
  }
  const natsUrl = NATS_URL
    ? () => NATS_URL
    : await ownNats(group, secrets, { nodes: options.natsNodes, tls });
  const databaseUrl = DATABASE_URL
    ? await outsidePostgres(DATABASE_URL)
    : await ownPostgres(group, secrets, { disposable: options.disposable, tls });

  const listeners = [];
  for (let index = 0; index < (options.replicas ?? 1); index++) {
    const fixed = index === 0 ? given : undefined;
    listeners.push({
      FIXP_GRPC_ADDRESS: fixed?.FIXP_GRPC_ADDRESS ?? (await freeAddress()),
      FIXP_CONSOLE_ADDRESS: fixed?.FIXP_CONSOLE_ADDRESS ?? (await freeAddress()),
    });
  }
  const secure = environment.FIXP_TLS_CERT ? 'https://' : '';
  const servers = listeners.map((listener) => secure + reachable(listener.FIXP_GRPC_ADDRESS));
  const connection = {
    server: servers[0],
    servers,
    serverCert,
    console: `${secure || 'http://'}${reachable(listeners[0].FIXP_CONSOLE_ADDRESS)}`,
    token: environment.FIXP_ADMIN_TOKEN || secrets('admin token'),
    switch: given.FIXP_SWITCH_ADDRESS ?? (await freeAddress()),
    metricsToken: environment.FIXP_METRICS_TOKEN || undefined,
    nats: natsUrl(),
    database: databaseUrl(),
  };
  const bus = await Bus.connect({
    name: 'operator',
    environment: { ...environment, NATS_URL: connection.nats, FIXP_LOG_LEVEL: 'silent' },
    waitForServer: false,
  }).catch((error: unknown) => {
    throw new Error(`Cannot use NATS${NATS_URL ? ' at NATS_URL' : ''}: ${messageOf(error)}`);
  });
  return {
    group,
    secrets,
    certificates,
    environment,
    natsUrl,
    databaseUrl,
    connection,
    listeners,
    bus,
  };
}

/** Where a client on this machine finds a server that listens on every address. */
function reachable(address: string): string {
  return address.replace(/^0\.0\.0\.0:/, '127.0.0.1:').replace(/^\[::\]:/, '[::1]:');
}
