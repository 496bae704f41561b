import { status } from '@grpc/grpc-js';
import { Controller } from '@nestjs/common';
import { Mutex } from 'async-mutex';
import type { v1 } from '@fixp/api';
import { manifests } from '@fixp/manifests';
import { findAnyPort } from '@fixp/model';
import { Pipeline } from '@fixp/p4/js-engine';
import { loadProgram } from '@fixp/pipeline';
import { captureCall, StatusError, traceCall } from '@fixp/service-kit';
import { BusCall, BusStream } from '@fixp/service-kit/nest';
import { traceFrame } from '@fixp/trace';
import { SwitchesService } from '../switches/switches.service.js';
import { TopologyService } from '../topology/topology.service.js';

const maxQueuedTraces = 32;

/** Capture and trace. They only read what other services hold. */
@Controller()
export class DiagnosticsController {
  private readonly tracing = new Mutex();
  private queuedTraces = 0;
  private pipeline: Pipeline | undefined;

  constructor(
    private readonly switches: SwitchesService,
    private readonly topology: TopologyService,
  ) {}

  @BusStream(captureCall)
  capture(
    { port: name, ...limits }: v1.CapturePortRequest,
    { signal }: { signal: AbortSignal },
  ): AsyncIterable<v1.CapturePortResponse> {
    const { exchange, connections } = this.switches;
    const port = exchange && findAnyPort(exchange, name);
    const target = connections.get(port?.switch ?? '')?.target;
    if (!port || !target) {
      throw new StatusError(status.NOT_FOUND, `There is no port "${name}"`);
    }
    if (!target.host) {
      const message = `${port.switch} is an outside switch, and P4Runtime cannot capture; capture on its interface instead`;
      throw new StatusError(status.FAILED_PRECONDITION, message);
    }
    const request = { deviceId: BigInt(target.deviceId), number: port.number, ...limits };
    return target.host.capture(request, signal);
  }

  /** Traces share the fabric's sessions, so they run one at a time and repairs always get a turn. */
  @BusCall(traceCall)
  trace(request: v1.TraceRequest): Promise<v1.TraceResponse> {
    if (this.queuedTraces >= maxQueuedTraces) {
      throw new StatusError(status.RESOURCE_EXHAUSTED, 'Too many traces are waiting; try again');
    }
    this.queuedTraces++;
    return this.tracing.runExclusive(() => this.run(request)).finally(() => this.queuedTraces--);
  }

  private run(request: v1.TraceRequest): Promise<v1.TraceResponse> {
    const { exchange } = this.switches;
    if (!exchange) {
      throw new StatusError(status.UNAVAILABLE, 'The fabric has no revision yet');
    }
    const downPorts = this.topology.links.downPorts();
    const network = {
      pipeline: (this.pipeline ??= new Pipeline(loadProgram().program)),
      exchange,
      manifests,
      liveSwitch: (name: string) => this.switches.sessionOf(name)?.client,
      isLinkDown: (port: string) => downPorts.has(port),
    };
    return traceFrame(network, request);
  }
}
