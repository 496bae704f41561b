import { setTimeout as delay } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { Injectable } from '@nestjs/common';
import type { Exchange } from '@fixp/model';
import { type PublicCall, TopologyFeed } from '@fixp/plane-kit';
import { Bus, settleCall, StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import { PlaneRegistry } from '../planes/plane-registry.js';
import { isOfOptionalHelper } from './own-planes.js';

export const fabricName = 'fabric';

const defaultWaitSeconds = 60;
const maxWaitSeconds = 600;
/** Short rounds, so that a service that dies while it is being asked costs little. */
const maxRoundMs = 1000;
const answerMarginMs = 3000;
const retryMs = 50;

interface Answer {
  service: string;
  state: 'answered' | 'absent' | 'silent';
  problems: string[];
}

/** Asks the fabric and the planes whether the switches have a revision. */
@Injectable()
export class ConvergenceService {
  constructor(
    private readonly bus: Bus,
    private readonly planes: PlaneRegistry,
    private readonly topology: TopologyFeed,
  ) {}

  /** Gives the problems that remain. Only the planes and helpers of `required` must be running. */
  async waitFor(
    exchange: Exchange,
    { before = exchange, required = exchange, waitSeconds = defaultWaitSeconds },
    { caller, signal }: PublicCall,
  ): Promise<string[]> {
    const { revision } = exchange;
    const deadline = Date.now() + Math.min(waitSeconds, maxWaitSeconds) * 1000;
    const needed = [fabricName, ...this.planes.inUse(required)];
    const used = [exchange, before].flatMap((state) => this.planes.inUse(state));
    let waitingFor = waitSeconds > 0 ? [...new Set([...needed, ...used])] : [];
    let problems: string[] = [];
    while (waitingFor.length > 0) {
      const roundMs = Math.max(retryMs, Math.min(maxRoundMs, deadline - Date.now()));
      const answers = await Promise.all(
        waitingFor.map((name) => this.ask(name, revision, roundMs)),
      );
      const unsettled = answers
        .map((answer) => this.withoutOptionalHelpers(answer, required))
        .filter(
          ({ service, state, problems }) =>
            problems.length > 0 && (state !== 'absent' || needed.includes(service)),
        );
      waitingFor = unsettled.map(({ service }) => service);
      problems = unsettled.flatMap((answer) => answer.problems);
      // Waiting does not help a port whose address is taken or whose interface is missing.
      const ofFabric = unsettled.find(({ service }) => service === fabricName)?.problems ?? [];
      if (this.refusedPorts(revision).some((problem) => ofFabric.includes(problem))) {
        problems = ofFabric;
        break;
      }
      if (waitingFor.length === 0 || Date.now() >= deadline || signal.aborted) {
        break;
      }
      await delay(retryMs);
    }
    return caller.role === 'member' && problems.length > 0
      ? ['The exchange has not finished the change; its operator can see why']
      : [...new Set(problems)];
  }

  async ask(service: string, revision: number, timeoutMs: number): Promise<Answer> {
    try {
      const { problems } = await this.bus.request(
        settleCall(service),
        { revision, timeoutMs },
        { timeoutMs: timeoutMs + answerMarginMs },
      );
      return { service, state: 'answered', problems };
    } catch (error) {
      const isAbsent = error instanceof StatusError && error.code === status.UNAVAILABLE;
      const trouble = isAbsent && this.bus.connected ? 'is not running' : 'does not answer';
      const cause = trouble === 'is not running' ? '' : `: ${messageOf(error)}`;
      const problems = [`The ${service} service ${trouble}${cause}`];
      return { service, state: isAbsent ? 'absent' : 'silent', problems };
    }
  }

  private withoutOptionalHelpers(answer: Answer, required: Exchange): Answer {
    const plane = this.planes.manifests.find(({ name }) => name === answer.service);
    const problems = answer.problems.filter(
      (problem) => !plane || !isOfOptionalHelper(problem, plane, required),
    );
    return { ...answer, problems };
  }

  /** A reachable switch has a problem only if it cannot open a port. */
  private refusedPorts(revision: number): string[] {
    const { revision: known = -1, switches = [] } = this.topology.current ?? {};
    return known < revision
      ? []
      : switches.flatMap(({ reachable, problem }) => (reachable && problem ? problem : []));
  }
}
