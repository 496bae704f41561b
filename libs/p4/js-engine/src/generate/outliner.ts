/**
 * Sizes in characters. V8 does not optimise a function of more than 60 KB of bytecode, and it
 * recompiles a whole function whenever a frame first takes one of its branches.
 */
const maxFunctionSize = 12_000;
const maxBranchSize = 2_500;

const jumpPattern = /@(\d+);/g;

/** A placeholder, kept until it is known whether the jump stays inside one function. */
export const jump = (label: number): string => `@${label};`;

export function resolveJumps(code: string, resolve: (label: number) => string | undefined): string {
  return code.replace(
    jumpPattern,
    (placeholder, label: string) => resolve(Number(label)) ?? placeholder,
  );
}

export function pendingJumps(code: string): number[] {
  return [...new Set(Array.from(code.matchAll(jumpPattern), ([, label]) => Number(label)))];
}

/**
 * Splits code into functions. That is safe anywhere between statements, since all that outlives a
 * statement is in the state. Each function takes the frame's DataView `B`, and returns the label
 * that it jumps to, or 0.
 */
export class Outliner {
  readonly functions: string[] = [];

  define(code: string): string {
    const name = `f${this.functions.length}`;
    this.functions.push(
      `function ${name}(B){${resolveJumps(code, (label) => `return ${label};`)}return 0}`,
    );
    return name;
  }

  /** Code that runs only sometimes. */
  branch(code: string): string {
    return code.length > maxBranchSize ? this.call(code) : code;
  }

  sequence(parts: readonly string[]): string {
    const chunks: string[] = [];
    let chunk = '';
    for (const part of parts) {
      if (chunk && chunk.length + part.length > maxFunctionSize) {
        chunks.push(chunk);
        chunk = '';
      }
      chunk += part;
    }
    if (chunks.length === 0) return chunk;
    const calls = [...chunks, chunk].map((code) => this.call(code));
    return calls.length * 2 < parts.length ? this.sequence(calls) : calls.join('');
  }

  /** The cases of a switch, kept in line while they are small. */
  fitsInLine(code: string, soFar: number): boolean {
    return code.length <= maxBranchSize && soFar + code.length <= maxFunctionSize;
  }

  call(code: string): string {
    const call = `${this.define(code)}(B)`;
    const labels = pendingJumps(code);
    if (labels.length === 0) return `${call};`;
    return `switch(${call}){${labels.map((label) => `case ${label}:${jump(label)}`).join('')}}`;
  }
}
