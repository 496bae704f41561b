import { flagsTestedInARow, type Statement, type StatementOf } from '@fixp/p4/compiler';
import { ExpressionWriter } from './expression-writer.js';
import * as externs from './externs.js';
import * as frameIo from './frame-io.js';
import { runsToSum, writeInternetChecksum } from './internet-checksum.js';
import { jump, Outliner, pendingJumps, resolveJumps } from './outliner.js';
import { writeApplication } from './table-lookup.js';
import { literal } from './words.js';

/** Enough for any parser that consumes a byte in each state. Past it, the error is ParserTimeout. */
const maxTransitions = 16_384;

/** How many tests of validity bits one test of their word may skip. */
const flagGroup = 8;

export class StatementWriter {
  readonly outliner = new Outliner();
  private names = 0;

  constructor(private readonly siteOf: externs.SiteOf) {}

  sequence(statements: readonly Statement[]): string {
    const parts: string[] = [];
    for (let start = 0; start < statements.length;) {
      const flags = flagsTestedInARow(statements.slice(start, start + flagGroup));
      const count = Math.max(1, flags.length);
      const code = statements
        .slice(start, start + count)
        .map((statement) => this.statement(statement))
        .join('');
      const mask = flags.reduce((bits, flag) => bits | (1 << ~flag), 0);
      const guard = `(S[${(flags[0] ?? 0) >> 5}]&${literal(mask)})!==0`;
      parts.push(count > 2 ? `if(${guard}){${this.outliner.branch(code)}}` : code);
      start += count;
      if (statements[start - 1]?.kind === 'jump') break;
    }
    return this.outliner.sequence(parts);
  }

  private branch(statements: readonly Statement[]): string {
    return this.outliner.branch(this.sequence(statements));
  }

  private statement(statement: Statement): string {
    switch (statement.kind) {
      case 'jump':
        return jump(statement.label);
      case 'block': {
        const { label } = statement;
        const body = this.sequence(statement.body);
        if (!body.includes(jump(label))) return body;
        return `L${label}:{${body.replaceAll(jump(label), `break L${label};`)}}`;
      }
      case 'machine':
        return this.machine(statement);
      case 'hash': {
        const runs = runsToSum(statement);
        if (runs) return this.written((writer) => writeInternetChecksum(writer, statement, runs));
        return this.outliner.sequence([
          'hasher.reset();',
          ...statement.inputs.map((input) =>
            this.written((writer) => frameIo.writeHashInput(writer, input)),
          ),
          this.written((writer) => frameIo.writeHashResult(writer, statement)),
        ]);
      }
      default:
        return this.written((writer) => this.write(writer, statement));
    }
  }

  /** The braces let V8 reuse the registers of one statement's temporaries in the next. */
  private written(write: (writer: ExpressionWriter) => void): string {
    const writer = new ExpressionWriter(() => `t${this.names++}`);
    write(writer);
    return writer.text.includes('const ') ? `{${writer.text}}` : writer.text;
  }

  private write(
    writer: ExpressionWriter,
    statement: Exclude<Statement, StatementOf<'jump' | 'block' | 'machine' | 'hash'>>,
  ): void {
    switch (statement.kind) {
      case 'assign':
        return writer.assign(statement.target, statement.value);
      case 'if': {
        const condition = writer.condition(statement.condition);
        const otherwise = this.branch(statement.otherwise);
        return writer.add(
          `if(${condition}){${this.branch(statement.then)}}${otherwise && `else{${otherwise}}`}`,
        );
      }
      case 'apply': {
        let size = 0;
        const bodies = statement.cases.map(({ body }) => {
          const code = this.sequence(body);
          size += code.length;
          return this.outliner.fitsInLine(code, size) ? code : this.outliner.call(code);
        });
        return writeApplication(writer, statement, bodies, this.siteOf);
      }
      case 'read':
        return frameIo.writeRead(writer, statement.location);
      case 'write':
        return frameIo.writeWrite(writer, statement.location);
      case 'readVarbit':
        return frameIo.writeReadVarbit(writer, statement.location);
      case 'writeVarbit':
        return frameIo.writeWriteVarbit(writer, statement.location);
      case 'count':
        return externs.writeCount(writer, statement, this.siteOf);
      case 'meter':
        return externs.writeMeter(writer, statement, this.siteOf);
      case 'readRegister':
      case 'writeRegister':
        return externs.writeRegister(writer, statement, this.siteOf);
      case 'random':
        return externs.writeRandom(writer, statement);
      case 'clock':
        return externs.writeClock(writer, statement);
    }
  }

  private machine({ start, states, onTimeout }: StatementOf<'machine'>): string {
    const labels = new Set(states.map(({ label }) => label));
    const exits = new Set<number>();
    const next = `s${start}`;
    let cases = '';
    for (const state of states) {
      const report = this.siteOf ? `tracer.state(${this.siteOf(state)});` : '';
      const code = report + this.sequence(state.body);
      if (this.outliner.fitsInLine(code, cases.length)) {
        const resolve = (label: number): string | undefined =>
          labels.has(label) ? `${next}=${label};continue M${start};` : undefined;
        cases += `case ${state.label}:${resolveJumps(code, resolve)}`;
      } else {
        for (const label of pendingJumps(code)) if (!labels.has(label)) exits.add(label);
        cases += `case ${state.label}:${next}=${this.outliner.define(code)}(B);continue;`;
      }
    }
    for (const label of exits) cases += `case ${label}:${jump(label)}`;
    const loop = `M${start}:for(let ${next}=${start},n=0;n<${maxTransitions};n++)`;
    return `${loop}switch(${next}){${cases}}${this.sequence(onTimeout)}`;
  }
}
