import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { type Caller, type Exchange, splitPortName } from '@fixp/model';
import { maxFrameBytes } from '@fixp/p4/js-engine';
import { invalidField, notFound, permissionDenied, visibleMember } from '@fixp/plane-kit';
import type { PublicCall } from '@fixp/plane-kit';
import { Bus, StatusError, traceCall } from '@fixp/service-kit';
import { requireArchitecture, seesArchitecture } from '../access/scopes.js';
import { findMember, findPort, portsOfMembers } from '../members/lookup.js';
import { LookingGlassService, maySeeSample } from '../planes/looking-glass.service.js';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { RevisionsService } from '../revisions/revisions.service.js';
import { redactForMember } from './member-view.js';

const maxBurst = 2000;
const maxPortNumber = 507;
const timeoutMs = 30_000;

type Resolved = v1.ResolveResponse & { architecture: string };

/** Decides what may be traced and what may be shown of it. The fabric does the tracing. */
@Injectable()
export class TraceService {
  constructor(
    private readonly bus: Bus,
    private readonly revisions: RevisionsService,
    private readonly glass: LookingGlassService,
    private readonly planes: PlaneRegistry,
  ) {}

  async trace(request: v1.TraceRequest, call: PublicCall): Promise<v1.TraceResponse> {
    const byFrame = request.port !== '' || request.frame.length > 0;
    if (byFrame === (request.destination !== '')) {
      throw invalidField('destination', 'Give either a port and a frame, or a destination');
    }
    if (request.burst > maxBurst) {
      throw invalidField('burst', `A burst is at most ${maxBurst} frames`);
    }
    const { exchange } = await this.revisions.latest();
    const trace = byFrame
      ? await this.traceFrame(request, exchange, call.caller)
      : await this.traceDestination(request, exchange, call);
    return call.caller.role === 'member' ? redactForMember(trace, exchange, call.caller) : trace;
  }

  private async traceFrame(
    request: v1.TraceRequest,
    exchange: Exchange,
    caller: Caller,
  ): Promise<v1.TraceResponse> {
    const port = entryPort(request.port, exchange, caller);
    if (request.frame.length === 0 || request.frame.length > maxFrameBytes) {
      throw invalidField('frame', `A frame has from 1 to ${maxFrameBytes} bytes`);
    }
    return this.askFabric({ ...request, port });
  }

  private async traceDestination(
    request: v1.TraceRequest,
    exchange: Exchange,
    call: PublicCall,
  ): Promise<v1.TraceResponse> {
    const sender = visibleMember(call, request.fromMember);
    if (sender === undefined) {
      throw invalidField('from_member', 'Name the member that sends');
    }
    const ports = portsOfMembers(exchange, findMember(exchange, sender).name);
    const enabled = [...new Set(ports.flatMap(({ planes }) => Object.keys(planes)))];
    if (request.architecture) {
      requireArchitecture(call.caller, request.architecture);
    }
    const candidates = request.architecture
      ? [request.architecture]
      : enabled.filter((plane) => seesArchitecture(call.caller, plane));
    const { architecture, explanation, routes, samplePort, sampleFrame } = await this.resolve(
      { destination: request.destination, fromMember: sender },
      candidates,
      call,
    );
    const trace = samplePort
      ? await this.askFabric({ ...request, port: samplePort, frame: sampleFrame })
      : v1.TraceResponse.create();
    const frame = maySeeSample(call.caller, { routes }) ? trace.frame : Buffer.alloc(0);
    return { ...trace, frame, architecture, explanation, routes };
  }

  /** Asks each plane, and takes the only one with a route, or else the only one that fits. */
  private async resolve(
    request: Omit<v1.ResolveRequest, 'architecture'>,
    planes: string[],
    call: PublicCall,
  ): Promise<Resolved> {
    const ask = async (architecture: string): Promise<Resolved> => ({
      ...(await this.glass.resolve({ ...request, architecture }, call)),
      architecture,
    });
    if (planes.length === 1) {
      return ask(planes[0]);
    }
    const results = await Promise.allSettled(planes.map(ask));
    const parsed = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    const routed = parsed.filter(({ routes }) => routes.length > 0);
    const failure = results.find(
      (result): result is PromiseRejectedResult =>
        result.status === 'rejected' && !isUnreadable(result.reason),
    );
    if (routed.length === 0 && failure) {
      throw failure.reason;
    }
    const matching = parsed.filter(
      ({ architecture }) =>
        this.planes.named(architecture).isOwnDestination?.(request.destination) ?? true,
    );
    const best = [routed, matching].find(({ length }) => length > 0) ?? parsed;
    if (best.length === 1) {
      return best[0];
    }
    const names = best.map(({ architecture }) => architecture).join(' or ');
    throw invalidField(
      'architecture',
      names
        ? `The destination could be for ${names}; name the architecture`
        : `No architecture on the ports of "${request.fromMember}" can read the destination; name one to learn why`,
    );
  }

  private askFabric(request: v1.TraceRequest): Promise<v1.TraceResponse> {
    return this.bus.request(traceCall, request, { timeoutMs });
  }
}

function isUnreadable(error: unknown): boolean {
  return error instanceof StatusError && error.code === status.INVALID_ARGUMENT;
}

/** Staff may start anywhere: on a link, a service port, or a port that is not configured. */
function entryPort(name: string, exchange: Exchange, caller: Caller): string {
  // A raw trace could show what a plane hides from a team's token, such as other guests' flows.
  if (caller.role === 'team') {
    throw permissionDenied("A team's token traces destinations, not frames");
  }
  if (caller.role === 'member') {
    return findPort(exchange, name, caller).name;
  }
  const port = splitPortName(name);
  if (!/^.+\/[1-9]\d*$/.test(name) || port.number > maxPortNumber) {
    const advice = `Write the port as switch/number, with a number up to ${maxPortNumber}`;
    throw invalidField('port', advice);
  }
  if (!exchange.switches.some((known) => known.name === port.switch)) {
    throw notFound(`There is no switch "${port.switch}"`);
  }
  return name;
}
