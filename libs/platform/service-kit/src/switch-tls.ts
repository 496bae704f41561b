import { createSecureContext } from 'node:tls';
import { messageOf } from '@fixp/util';
import { certificateSetting, pemSetting, readSettings, type Environment } from './settings.js';

/** The common names of a switch's certificate and its clients'. The switch's is its DNS name too. */
export const switchTlsNames = {
  switch: 'fixp-switch',
  fabric: 'fixp-fabric',
  visitor: 'fixp-visitor',
};

/** PEM text: the authority that both ends trust, and this end's certificate and key. */
export interface SwitchTls {
  ca: string;
  cert: string;
  key: string;
}

const authority = { FIXP_SWITCH_CA: certificateSetting.optional() };
const identity = {
  FIXP_SWITCH_CERT: certificateSetting.optional(),
  FIXP_SWITCH_KEY: pemSetting.optional(),
};

/** For a switch or the fabric. */
export function readSwitchTls(environment: Environment = process.env): SwitchTls | undefined {
  const settings = readSettings({ ...authority, ...identity }, environment);
  const { FIXP_SWITCH_CA: ca, FIXP_SWITCH_CERT: cert, FIXP_SWITCH_KEY: key } = settings;
  if (!ca && !cert && !key) {
    return undefined;
  }
  if (!ca || !cert || !key) {
    throw new Error(
      'Bad settings. FIXP_SWITCH_CA, FIXP_SWITCH_CERT and FIXP_SWITCH_KEY go together.',
    );
  }
  try {
    createSecureContext({ ca, cert, key });
  } catch (error) {
    const complaint = `FIXP_SWITCH_KEY is not the key of FIXP_SWITCH_CERT: ${messageOf(error)}`;
    throw new Error(`Bad settings. ${complaint}`, { cause: error });
  }
  return { ca, cert, key };
}

/** For a helper, which has no certificate and so cannot call its switch's gRPC services. */
export function readSwitchAuthority(
  environment: Environment = process.env,
): { ca: string; servername: string } | undefined {
  const ca = readSettings(authority, environment).FIXP_SWITCH_CA;
  return ca ? { ca, servername: switchTlsNames.switch } : undefined;
}
