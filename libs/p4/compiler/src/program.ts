import { tryParseJson } from '@fixp/util';
import { fail } from './diagnostics.js';
import { limits } from './limits.js';

/**
 * Preprocessed source with its line map. This is what travels to a switch, which generates the
 * JavaScript itself, so a controller can never hand it code to run.
 */
export interface Program {
  readonly format: 1;
  readonly files: readonly string[];
  readonly lines: readonly (readonly [file: number, line: number, text: string])[];
}

const deviceConfigLine = { file: 'device config', line: 1 };

export function encodeProgram(program: Program): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(program));
}

export function decodeProgram(bytes: Uint8Array): Program {
  if (bytes.length > 4 * limits.sourceLength) {
    fail(deviceConfigLine, `it is larger than ${4 * limits.sourceLength} bytes`);
  }
  const value = tryParseJson(new TextDecoder().decode(bytes));
  if (!isProgram(value)) {
    fail(deviceConfigLine, "it is not a program in format 1 from FIXP's P4 compiler");
  }
  return value;
}

function isProgram(value: unknown): value is Program {
  const { format, files, lines } = (value ?? {}) as Record<string, unknown>;
  return (
    format === 1 &&
    Array.isArray(files) &&
    files.every((file) => typeof file === 'string') &&
    Array.isArray(lines) &&
    lines.every(
      (line) =>
        Array.isArray(line) &&
        Number.isInteger(line[0]) &&
        line[0] in files &&
        Number.isInteger(line[1]) &&
        typeof line[2] === 'string',
    )
  );
}
