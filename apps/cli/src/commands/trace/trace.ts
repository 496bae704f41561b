import { v1 } from '@fixp/api';
import { type ListingOptions, printJson, printLines, withService } from '@fixp/cli-kit';
import { describeRoute } from '../glass/routes.js';
import { traceLines } from './trace-lines.js';

interface Options extends ListingOptions {
  from?: string;
  architecture?: string;
  port?: string;
  frame?: string;
  burst?: number;
  verbose?: boolean;
}

export async function trace(words: string[], options: Options): Promise<void> {
  const byFrame = options.port !== undefined && options.frame !== undefined;
  if (words.length > 0 ? (options.port ?? options.frame) !== undefined : !byFrame) {
    throw new Error('Give either a destination, or --port and --frame');
  }
  const request = {
    destination: words.join(' '),
    fromMember: options.from,
    architecture: options.architecture,
    port: options.port,
    frame: options.frame === undefined ? undefined : parseHex(options.frame),
    burst: options.burst,
  };
  const reply = await withService(options, 'TraceService', (service) => service.trace(request));
  if (!options.json) {
    printLines(...traceLines(reply, options.verbose ?? false));
    return;
  }
  const hops = reply.hops.map((hop) => ({
    ...hop,
    exits: hop.exits.map((exit) => ({
      ...exit,
      kind: v1.TraceExitKind[exit.kind].replace('TRACE_EXIT_KIND_', '').toLowerCase(),
    })),
  }));
  printJson({ ...reply, routes: reply.routes.map(describeRoute), hops });
}

function parseHex(text: string): Buffer {
  const digits = text.replace(/\b0x|[\s:.-]/gi, '');
  const stray = /[^0-9a-f]/i.exec(digits);
  if (stray) {
    throw new Error(`--frame takes hexadecimal digits, and "${stray[0]}" is not one`);
  }
  if (digits.length % 2 !== 0) {
    throw new Error(`--frame has ${digits.length} digits, and each byte takes two`);
  }
  return Buffer.from(digits, 'hex');
}
