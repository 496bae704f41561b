import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { z } from 'zod';
import { addressSetting, readSettings } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';

const days = z.coerce.number().positive().max(36_500);

const shape = {
  FIXP_GRPC_ADDRESS: addressSetting,
  FIXP_CONSOLE_ADDRESS: addressSetting.optional(),
  FIXP_ADMIN_TOKEN: z
    .string()
    .trim()
    .regex(/^[!-~]{16,}$/, 'use at least 16 printable characters, without spaces'),
  FIXP_TLS_CERT: z.string().optional(),
  FIXP_TLS_KEY: z.string().optional(),
  FIXP_TLS_CLIENT_CA: z.string().optional(),
  FIXP_RATE_LIMIT: z.coerce.number().min(1).default(200),
  FIXP_STALL_SECONDS: z.coerce.number().positive().max(3600).default(30),
  FIXP_DEPARTED_DAYS: days.default(30),
  FIXP_REVISION_DAYS: days.default(365),
  FIXP_MEMBER_HISTORY_KIB: z.coerce.number().int().positive().default(4096),
  FIXP_AUDIT_DAYS: days.default(365),
  FIXP_AUDIT_ENTRIES: z.coerce.number().int().min(10).max(1e9).default(100_000),
};

/** PEM data. With `ca`, every client must show a certificate that it has signed. */
export interface TlsSettings {
  cert: Buffer;
  key: Buffer;
  ca?: Buffer;
}

export class Settings {
  readonly grpcAddress: string;
  readonly consoleAddress: string | undefined;
  readonly adminToken: string;
  readonly tls: TlsSettings | undefined;
  /** For each token. */
  readonly callsPerSecond: number;
  /** How long a stream's reader may take nothing before it is cut off. */
  readonly stallSeconds: number;
  /** How long the state of a member or port that has left is kept. */
  readonly departedDays: number;
  readonly revisionDays: number;
  /** How much history one member's own changes may add in a day. */
  readonly memberHistoryBytes: number;
  readonly auditDays: number;
  /** For each token. */
  readonly maxAuditEntries: number;

  constructor(environment: NodeJS.ProcessEnv) {
    const values = readSettings(shape, environment);
    this.grpcAddress = values.FIXP_GRPC_ADDRESS;
    this.consoleAddress = values.FIXP_CONSOLE_ADDRESS;
    this.adminToken = values.FIXP_ADMIN_TOKEN;
    this.tls = readTls(values.FIXP_TLS_CERT, values.FIXP_TLS_KEY, values.FIXP_TLS_CLIENT_CA);
    this.callsPerSecond = values.FIXP_RATE_LIMIT;
    this.stallSeconds = values.FIXP_STALL_SECONDS;
    this.departedDays = values.FIXP_DEPARTED_DAYS;
    this.revisionDays = values.FIXP_REVISION_DAYS;
    this.memberHistoryBytes = values.FIXP_MEMBER_HISTORY_KIB * 1024;
    this.auditDays = values.FIXP_AUDIT_DAYS;
    this.maxAuditEntries = values.FIXP_AUDIT_ENTRIES;
  }
}

function readTls(cert?: string, key?: string, ca?: string): TlsSettings | undefined {
  if (!cert && !key && !ca) {
    return undefined;
  }
  if (!cert || !key) {
    throw new Error('Bad settings. TLS needs both FIXP_TLS_CERT and FIXP_TLS_KEY.');
  }
  try {
    const tls = {
      cert: readFileSync(cert),
      key: readFileSync(key),
      ca: ca ? readFileSync(ca) : undefined,
    };
    createSecureContext(tls);
    return tls;
  } catch (error) {
    throw new Error(`Cannot use the FIXP_TLS_* files: ${messageOf(error)}`, { cause: error });
  }
}
