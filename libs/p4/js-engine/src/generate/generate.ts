import { controlWords, type LoweredProgram, type Stage } from '@fixp/p4/compiler';
import { Hasher } from '../runtime/hasher.js';
import { PayloadSum } from '../runtime/payload-sum.js';
import { readVarbit, writeVarbit } from '../runtime/varbit.js';
import { WideArithmetic } from '../runtime/wide-arithmetic.js';
import type { Target } from '../target.js';
import type { Tracer } from '../tracer.js';
import { StatementWriter } from './statement-writer.js';

export interface GeneratedCode extends Record<Stage, (frame: DataView) => number> {
  /** Chooses whose tables and externs the stages use. */
  bind(device: Target): void;
  resetMetadata(): void;
}

let instances = 0;

/**
 * Turns a program into JavaScript that works on `state`. The text holds only numbers and names made
 * here, never a string from the program, so no program can inject code into it.
 */
export function generate(
  program: LoweredProgram,
  state: Int32Array,
  tracer?: Tracer,
): GeneratedCode {
  const sites: object[] = [];
  const writer = new StatementWriter(tracer && ((site) => `sites[${sites.push(site) - 1}]`));
  const { outliner } = writer;
  const stages = Object.entries(program.stages).map(
    ([stage, statements]) => `${stage}:${outliner.define(writer.sequence(statements))}`,
  );
  const first = controlWords.cloneSession;
  const width = (program.metadataEnd - first) * 32;
  const zero = { op: 'const', width, value: 0n } as const;
  const reset = writer.sequence([
    { kind: 'assign', target: { bit: first * 32, width }, value: zero },
  ]);

  const wide = new WideArithmetic();
  const K = new Int32Array(
    program.tables.reduce((max, { keyWords }) => Math.max(max, keyWords), 0),
  );
  const scratch = { K, X: wide.left, Y: wide.right, Z: wide.result };
  const helpers = {
    wide,
    hasher: new Hasher(),
    payload: new PayloadSum(),
    readVarbit,
    writeVarbit,
  };
  const environment = { S: state, ...scratch, ...helpers, tracer, sites };
  // V8 treats `S` as a constant only in code that has one instance, and it shares equal texts.
  const source = `'use strict';/* ${instances++} */var D;
${outliner.functions.join('\n')}
return {bind(device){D=device},resetMetadata(){payload.forget();${reset}},${stages.join()}};`;
  const factory = new Function(...Object.keys(environment), source) as (
    ...values: unknown[]
  ) => GeneratedCode;
  return factory(...Object.values(environment));
}
