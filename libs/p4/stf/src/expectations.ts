import { getOrCreate } from '@fixp/util';
import { quote, StfError } from './script.js';

export interface Failure {
  readonly line: number;
  readonly message: string;
}

interface Frame {
  readonly line: number;
  /** An expected frame may have `*` for any digit, and a final `$` to demand the exact length. */
  readonly hex: string;
}

type PortRecord = { expected: Frame[]; sent: Frame[]; acceptsAny: boolean };

/** The most output that a script may cause. */
const maxOutputDigits = 2 ** 27;

/** Compares what each port sent with what the script expects of it, in order. */
export class Expectations {
  private readonly ports = new Map<number, PortRecord>();
  private digits = 0;

  /** An empty pattern lets the port send anything. */
  expect(port: number, pattern: string, line: number): void {
    if (/[^\da-f*]/i.test(pattern.replace(/\$$/, ''))) {
      throw new StfError(
        `${quote(pattern)} is not hexadecimal digits and *, with an optional final $`,
      );
    }
    if (pattern) this.port(port).expected.push({ line, hex: pattern.toLowerCase() });
    else this.port(port).acceptsAny = true;
  }

  record(port: number, frame: Uint8Array, line: number): void {
    this.digits += frame.length * 2 + 64;
    if (this.digits > maxOutputDigits)
      throw new StfError(`the program has sent more than ${maxOutputDigits / 2} bytes`);
    this.port(port).sent.push({ line, hex: Buffer.from(frame).toString('hex') });
  }

  *failures(): Generator<Failure> {
    for (const [port, { expected, sent, acceptsAny }] of this.ports) {
      for (const [index, { line, hex }] of expected.entries()) {
        const frame = sent.at(index);
        const fault = frame ? difference(hex, frame.hex) : 'sent no packet for this';
        if (fault) yield { line, message: `port ${port} ${fault}` };
      }
      for (const { line, hex } of acceptsAny ? [] : sent.slice(expected.length)) {
        yield { line, message: `port ${port} sent a packet that nothing expects: ${hex}` };
      }
    }
  }

  private port(port: number): PortRecord {
    return getOrCreate(this.ports, port, () => ({ expected: [], sent: [], acceptsAny: false }));
  }
}

function difference(pattern: string, hex: string): string | undefined {
  const isExact = pattern.endsWith('$');
  const digits = isExact ? pattern.slice(0, -1) : pattern;
  const both = `\n  expected ${pattern}\n  sent     ${hex}`;
  if (hex.length < digits.length || (isExact && hex.length > digits.length)) {
    return `sent ${hex.length / 2} bytes, not ${digits.length / 2}${both}`;
  }
  for (let index = 0; index < digits.length; index++) {
    if (digits[index] !== '*' && digits[index] !== hex[index])
      return `sent a packet that differs at byte ${index >> 1}${both}`;
  }
  return undefined;
}
