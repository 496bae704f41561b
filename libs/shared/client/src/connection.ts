import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '@fixp/util';

export interface Connection {
  /** `host:port`. */
  server: string;
  token?: string;
  /** The console's address, if the exchange was found through its data folder. */
  console?: string;
  /**
   * PEM data. Without `ca`, the system's authorities are trusted. A server that shows `serverCert`
   * is trusted too, whoever signed that and whatever names it holds.
   */
  tls?: { ca?: Buffer; cert?: Buffer; key?: Buffer; serverCert?: string };
}

/** What a client needs of a data folder's `connection.json`. */
type ConnectionFile = Omit<Connection, 'tls'> & { serverCert?: string };

/** The command line's connection flags. `ca`, `cert` and `key` are paths. */
export interface ConnectionOptions {
  data?: string;
  server?: string;
  token?: string;
  ca?: string;
  cert?: string;
  key?: string;
}

export function dataFolder(option?: string): string {
  return resolve(option ?? (process.env.FIXP_DATA || '.fixp'));
}

/** A flag overrides its environment variable, and a server overrides a data folder. */
export function findConnection(options: ConnectionOptions = {}): Connection {
  const setting = (name: keyof ConnectionOptions): string | undefined =>
    options[name] ?? (process.env[`FIXP_${name.toUpperCase()}`] || undefined);
  const server = options.data === undefined ? setting('server') : options.server;
  const found: ConnectionFile = server ? { server } : readConnectionFile(dataFolder(options.data));
  const token = setting('token') ?? found.token;
  if (!token) {
    throw new Error(`${found.server} needs a token; pass --token or set FIXP_TOKEN`);
  }
  const [ca, cert, key] = (['ca', 'cert', 'key'] as const).map((name) => readPem(setting(name)));
  if (!cert !== !key) {
    throw new Error('--cert and --key go together; give both');
  }
  const serverCert = found.serverCert ?? readCertificate(process.env.FIXP_SERVER_CERT);
  const secure = ca || cert || serverCert || found.server.startsWith('https://');
  return {
    server: found.server.replace(/^https?:\/\/|\/$/g, ''),
    console: found.console,
    token: token.trim(),
    tls: secure ? { ca, cert, key, serverCert } : undefined,
  };
}

/** The first certificate of a PEM file, without any key that the file also holds. */
export function readCertificate(path: string | undefined): string | undefined {
  const pem = readPem(path || undefined);
  try {
    return pem && new X509Certificate(pem).toString();
  } catch (error) {
    throw new Error(`${path} holds no certificate`, { cause: error });
  }
}

function readConnectionFile(folder: string): ConnectionFile {
  const path = join(folder, 'connection.json');
  try {
    const connection = JSON.parse(readFileSync(path, 'utf8')) as ConnectionFile;
    if (typeof connection.server !== 'string') {
      throw new Error('it names no server');
    }
    return connection;
  } catch (error) {
    const message =
      (error as NodeJS.ErrnoException).code === 'ENOENT'
        ? `No exchange is running in ${folder}. Start one with "fixp up", or point at one with --data, or with --server and --token.`
        : `Cannot read ${path}: ${messageOf(error)}`;
    throw new Error(message, { cause: error });
  }
}

function readPem(path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${messageOf(error)}`, { cause: error });
  }
}
