import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { z } from 'zod';

export type Environment = Record<string, string | undefined>;

/** Reads environment variables by a shape of schemas. An empty variable counts as unset. */
export function readSettings<Shape extends z.ZodRawShape>(
  shape: Shape,
  environment: Environment = process.env,
): z.output<z.ZodObject<Shape>> {
  const given = Object.fromEntries(Object.entries(environment).filter(([, value]) => value));
  const result = z.object(shape).safeParse(given);
  if (result.success) {
    return result.data;
  }
  // Values are left out, since they may hold passwords.
  const problems = result.error.issues.map(({ path, message }) => {
    const name = String(path[0]);
    return name in given ? `${name} is not valid: ${message}` : `${name} must be set`;
  });
  throw new Error(`Bad settings. ${problems.join('. ')}.`);
}

const addressPattern = /^(?:\[([0-9a-f:.]+)\]|([^\s:/[\]]+)):(\d{1,5})$/i;
const addressAdvice = 'write host:port, as in 127.0.0.1:9000 or [::]:9000';

function isAddress(text: string): boolean {
  return Number(addressPattern.exec(text)?.[3]) <= 65535;
}

/** A `host:port` setting. */
export const addressSetting = z.string().refine(isAddress, addressAdvice);

export function splitAddress(address: string): { host: string; port: number } {
  const parts = addressPattern.exec(address);
  if (!parts || !isAddress(address)) {
    throw new Error(`"${address}" is not an address; ${addressAdvice}`);
  }
  return { host: parts[1] ?? parts[2], port: Number(parts[3]) };
}

const pemStart = '-----BEGIN ';

/** A PEM file's path, its text, or that text in base64, which fits one line of an env file. */
export const pemSetting = z.string().transform((value, context) => {
  const given = [value, Buffer.from(value, 'base64').toString()].find((text) =>
    text.includes(pemStart),
  );
  try {
    return given ?? readFileSync(value, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    context.addIssue(`it is not PEM text, plain or in base64, nor a file to read (${code})`);
    return z.NEVER;
  }
});

export const certificateSetting = pemSetting.refine((pem) => {
  try {
    return Boolean(new X509Certificate(pem));
  } catch {
    return false;
  }
}, 'it holds no PEM certificate');
