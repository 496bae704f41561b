import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '@fixp/util';
import type { Machine } from './machine.js';

/** The operator's shell. It keeps its folder and exported variables, and logs all that is typed. */
export class Terminal {
  private readonly state: string;
  private readonly transcript: string;

  constructor(
    readonly machine: Machine,
    folder: string,
  ) {
    this.state = join(machine.options.folder, 'terminal');
    this.transcript = join(machine.options.logs, 'terminal.log');
    writeFileSync(this.state, `cd ${folder}\n`);
  }

  /** Runs each line in turn, until one fails. Gives the standard output of all. */
  async run(lines: string, input?: string): Promise<string> {
    let printed = '';
    for (const line of lines.split('\n').filter(Boolean)) {
      printed += await this.runLine(line, input);
    }
    return printed;
  }

  /** An object is written as JSON, which is YAML too. */
  async write(path: string, content: string | object): Promise<void> {
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    await this.run(`cat > ${path}`, text);
  }

  private async runLine(line: string, input?: string): Promise<string> {
    const command = line.endsWith('&') ? `{ ${line} } &>> ${this.transcript}` : line;
    const script = [
      `set +e; . ${this.state}`,
      command,
      'status=$?',
      `{ export -p; echo "cd $PWD"; } > ${this.state}`,
      'exit $status',
    ];
    const started = Date.now();
    const log = (text: string): void => appendFileSync(this.transcript, text);
    log(`${new Date().toISOString()} $ ${line}\n`);
    try {
      const output = await this.machine.run(script.join('\n'), input);
      log(output);
      return output;
    } catch (error) {
      const message = messageOf(error).replace(script.join('\n'), () => line);
      log(message);
      throw new Error(message, { cause: error });
    } finally {
      log(`(${Math.round((Date.now() - started) / 1000)} s)\n`);
    }
  }
}
