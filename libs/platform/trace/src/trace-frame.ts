import { v1 } from '@fixp/api';
import { type Exchange, type Manifest, type Port, portName, splitPortName } from '@fixp/model';
import type { Pipeline } from '@fixp/p4/js-engine';
import { whyFrameDoesNotFit } from '@fixp/p4/ports';
import { cpuPort } from '@fixp/pipeline';
import { messageOf } from '@fixp/util';
import { allDropReasons } from './drop-reasons.js';
import { type Output, readEvents } from './read-events.js';
import { type LiveSwitch, SwitchCopy } from './switch-copy.js';

const maxHops = 512;
const Kind = v1.TraceExitKind;

export interface TracedNetwork {
  pipeline: Pipeline;
  exchange: Pick<Exchange, 'switches' | 'links' | 'ports'>;
  manifests: readonly Pick<Manifest, 'name' | 'architecture'>[];
  /** Undefined while the switch cannot be reached. */
  liveSwitch(name: string): LiveSwitch | undefined;
  isLinkDown(port: string): boolean;
}

type Arrival = Pick<v1.TraceRequest, 'port' | 'frame' | 'burst'>;

/** Follows a frame, and each copy of it, from switch to switch. */
export function traceFrame(network: TracedNetwork, start: Arrival): Promise<v1.TraceResponse> {
  return new FrameTracer(network).from(start);
}

class FrameTracer {
  private readonly ports: Map<string, Port>;
  private readonly farEnds = new Map<string, string>();
  private architecture: number | undefined;

  constructor(private readonly network: TracedNetwork) {
    this.ports = new Map(network.exchange.ports.map((port) => [port.name, port]));
    for (const { ends } of network.exchange.links) {
      const [first, second] = ends.map(portName);
      this.farEnds.set(first, second).set(second, first);
    }
  }

  async from(start: Arrival): Promise<v1.TraceResponse> {
    const hops: v1.TraceHop[] = [];
    const arrivals = [start];
    while (hops.length < Math.min(arrivals.length, maxHops)) {
      const hop = await this.pass(arrivals[hops.length]);
      hops.push(hop);
      for (const { kind, farPort, frame } of hop.exits) {
        if (kind === Kind.TRACE_EXIT_KIND_LINK) {
          arrivals.push({ port: farPort, frame, burst: 1 });
        }
      }
    }
    const plane = this.network.manifests.find((known) => known.architecture === this.architecture);
    return v1.TraceResponse.create({
      port: start.port,
      frame: start.frame,
      architecture: plane?.name,
      hops,
      truncated: hops.length < arrivals.length,
    });
  }

  private async pass({ port, frame, burst }: Arrival): Promise<v1.TraceHop> {
    const { switch: name, number } = splitPortName(port);
    const hop = v1.TraceHop.create({ switch: name, port });
    const refusal = this.refusalOf(port, frame);
    if (refusal) {
      return { ...hop, exits: [refusal] };
    }
    const live = this.network.liveSwitch(name);
    if (!live) {
      return {
        ...hop,
        problem: 'The fabric cannot reach this switch, so its entries are unknown.',
      };
    }
    try {
      const events = await new SwitchCopy(this.network.pipeline, live).trace(frame, number, burst);
      const { steps, outputs, architecture, parserError } = readEvents(name, events);
      this.architecture ??= architecture;
      const exits = outputs.map((output) => this.exitOf(name, output));
      const problem = exits.length > 0 ? '' : 'No port but the one it came from is to get a copy.';
      return { ...hop, steps, exits, parserError, problem };
    } catch (error) {
      return { ...hop, problem: `Its entries could not be read: ${messageOf(error)}` };
    }
  }

  private exitOf(switchName: string, output: Output): v1.TraceExit {
    const port = portName({ switch: switchName, number: output.port });
    if ('reason' in output) {
      return this.drop(port, output.reason);
    }
    if (output.port === cpuPort) {
      return v1.TraceExit.create({ kind: Kind.TRACE_EXIT_KIND_PLANE });
    }
    const frame = Buffer.from(output.frame);
    const farPort = this.farEnds.get(port);
    if (farPort) {
      return this.network.isLinkDown(port)
        ? this.drop(port, 'carrier_down')
        : v1.TraceExit.create({ kind: Kind.TRACE_EXIT_KIND_LINK, port, farPort, frame });
    }
    const member = this.ports.get(port)?.member;
    const kind = member ? Kind.TRACE_EXIT_KIND_MEMBER : Kind.TRACE_EXIT_KIND_HELPER;
    return this.refusalOf(port, frame) ?? v1.TraceExit.create({ kind, port, member, frame });
  }

  /** FIXP's own switch checks a frame's length at a member's port, outside the pipeline. */
  private refusalOf(name: string, frame: Uint8Array): v1.TraceExit | undefined {
    const port = this.ports.get(name);
    const owner = this.network.exchange.switches.find((known) => known.name === port?.switch);
    if (!port?.member || owner?.outside) {
      return undefined;
    }
    const reason = whyFrameDoesNotFit(frame, 0, frame.length, port.mtu);
    return reason && this.drop(name, reason);
  }

  private drop(port: string, reason: string): v1.TraceExit {
    return v1.TraceExit.create({
      kind: Kind.TRACE_EXIT_KIND_DROP,
      port,
      member: this.ports.get(port)?.member,
      reason,
      description: allDropReasons.find(({ name }) => name === reason)?.description,
    });
  }
}
