import type { v1 } from '@fixp/api';
import type { TraceEvent } from '@fixp/p4/js-engine';
import { architectureCells, dropReasons, reasonCells } from '@fixp/pipeline';

export type Output = { port: number; frame: Uint8Array } | { port: number; reason: string };

/** What one switch did with one frame. */
export interface SwitchResult {
  steps: v1.TraceStep[];
  outputs: Output[];
  /** Its `Architecture_t`. */
  architecture: number;
  parserError: string;
}

/** Takes drops and the architecture from the cells that the program counts in. */
export function readEvents(switchName: string, events: TraceEvent[]): SwitchResult {
  const result: SwitchResult = { steps: [], outputs: [], architecture: 0, parserError: '' };
  let pass = 0;
  let egressPort = '';
  for (const event of events) {
    if (event.kind === 'stage') {
      pass += event.stage === 'ingress' ? 1 : 0;
      egressPort = event.stage === 'egress' ? `${switchName}/${event.port}` : '';
    } else if (event.kind === 'table') {
      const { name: table, file, line, hit, action, keys, params: parameters } = event;
      const source = `p4/${file}:${line}`;
      result.steps.push({ table, source, hit, action, keys, parameters, pass, egressPort });
    } else if (event.kind === 'parser-error') {
      result.parserError = event.error;
    } else if (event.kind === 'output') {
      result.outputs.push({ port: event.port, frame: event.frame });
    } else if (event.kind === 'counter' && /\.(forwarding|delivery)\.drops$/.test(event.name)) {
      const { port, code } = reasonCells.split(event.index);
      const reason = dropReasons.find((known) => known.code === code)?.name ?? `${code}`;
      result.outputs.push({ port, reason });
    } else if (event.kind === 'counter' && event.name.endsWith('.admission.received')) {
      result.architecture = architectureCells.split(event.index).code;
    }
  }
  return result;
}
