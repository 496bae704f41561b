import { status } from '@grpc/grpc-js';
import { busV1, type v1 } from '@fixp/api';
import type { Manifest } from '@fixp/model';
import { Pipeline } from '@fixp/p4/js-engine';
import { loadProgram } from '@fixp/pipeline';
import { StatusError } from '@fixp/service-kit';
import { traceFrame } from '@fixp/trace';
import type { Fabric } from './fabric.js';

const maxWaiting = 32;

/** Traces frames through the fabric's sessions, one at a time so that repairs always get a turn. */
export class Tracer {
  private pipeline: Pipeline | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(
    private readonly fabric: Fabric,
    private readonly manifests: readonly Manifest[],
  ) {}

  trace(request: v1.TraceRequest): Promise<v1.TraceResponse> {
    if (this.waiting >= maxWaiting) {
      throw new StatusError(status.RESOURCE_EXHAUSTED, 'Too many traces are waiting; try again');
    }
    this.waiting++;
    const result = this.last.then(() => this.run(request)).finally(() => this.waiting--);
    this.last = result.catch(() => undefined);
    return result;
  }

  private run(request: v1.TraceRequest): Promise<v1.TraceResponse> {
    const { exchange, switches } = this.fabric;
    if (!exchange) {
      throw new StatusError(status.UNAVAILABLE, 'The fabric has no revision yet');
    }
    const deadEnds = this.fabric
      .topology()
      .links.filter(({ health }) => health === busV1.LinkHealth.LINK_HEALTH_DOWN)
      .flatMap(({ first, second }) => [first, second]);
    this.pipeline ??= new Pipeline(loadProgram().program);
    const network = {
      pipeline: this.pipeline,
      exchange,
      manifests: this.manifests,
      liveSwitch: (name: string) => switches.sessionOf(name)?.client,
      isLinkDown: (port: string) => deadEnds.includes(port),
    };
    return traceFrame(network, request);
  }
}
