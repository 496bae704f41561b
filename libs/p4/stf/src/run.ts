import { maxFrameBytes, Target, TargetError, type Pipeline } from '@fixp/p4/js-engine';
import { parseEntry } from './entries.js';
import { Expectations, type Failure } from './expectations.js';
import { Replication } from './replication.js';
import { commandsOf, parsePort, quote, StfError, type Command } from './script.js';

/** It has no failures if the script passed. */
type StfResult = { failures: Failure[]; packets: number };

type Engine = Pick<Target, 'process'>;

/** Runs a script in p4c's Simple Test Framework on a new device. It stops at a faulty line. */
export function runStf(
  pipeline: Pipeline,
  script: string,
  engineFor: (target: Target) => Engine = (target) => target,
): StfResult {
  const target = new Target(pipeline);
  const run = new StfRunner(target, engineFor(target));
  for (const command of commandsOf(script)) {
    try {
      run.execute(command);
    } catch (error) {
      if (!(error instanceof StfError || error instanceof TargetError)) throw error;
      return { failures: [{ line: command.line, message: error.message }], packets: run.packets };
    }
  }
  return {
    failures: [...run.expectations.failures()].sort((a, b) => a.line - b.line),
    packets: run.packets,
  };
}

class StfRunner {
  readonly expectations = new Expectations();
  packets = 0;
  private readonly replication: Replication;

  constructor(
    private readonly target: Target,
    private readonly engine: Engine,
  ) {
    this.replication = new Replication(target);
  }

  execute({ name, rest, line }: Command): void {
    const { target, replication } = this;
    const words = rest.split(/\s+/);
    switch (name) {
      case 'packet':
        return this.send(parsePort(words[0]), words.slice(1).join(''), line);
      case 'expect':
        return this.expectations.expect(parsePort(words[0]), words.slice(1).join(''), line);
      case 'add':
      case 'setdefault': {
        const { table, entry } = parseEntry(target.pipeline.p4info, rest);
        const entries = target.table(table.preamble.id);
        return name === 'add' ? entries.insert(entry) : entries.setDefault(entry.action);
      }
      case 'mc_mgrp_create':
        return replication.createGroup(words);
      case 'mc_node_create':
        return replication.createNode(words);
      case 'mc_node_associate':
        return replication.associate(words);
      case 'mirroring_add':
        return replication.mirrorToPort(words);
      case 'mirroring_add_mc':
        return replication.mirrorToGroup(words);
      case 'wait':
      case 'no_packet':
      case 'mirroring_get':
        // Each packet is done before the next line, and an unexpected one always fails.
        return;
      default:
        throw new StfError(
          `the command ${quote(name)} is not supported (see docs/reference/p4-subset.md)`,
        );
    }
  }

  private send(port: number, hex: string, line: number): void {
    if (hex.length % 2 !== 0 || /[^\da-f]/i.test(hex))
      throw new StfError('a packet is pairs of hexadecimal digits');
    if (hex.length > maxFrameBytes * 2)
      throw new StfError(`a packet has at most ${maxFrameBytes} bytes`);
    const frame = Buffer.from(hex, 'hex');
    this.packets++;
    this.engine.process(frame, 0, frame.length, port, (to, buffer, offset, length) =>
      this.expectations.record(to, buffer.subarray(offset, offset + length), line),
    );
  }
}
