import { type Exchange, type Manifest, type Member, PeeringMode, PeeringPolicy } from '@fixp/model';
import { portsOf, splitPeeringKey } from '@fixp/model';
import { getOrCreate, groupBy } from '@fixp/util';

export interface Verdict {
  /** The architecture's number or, where each has its own rules, an ethertype. */
  architecture: number;
  from: Member;
  to: Member;
  allowed: boolean;
}

/**
 * One plane's peering as the pipeline holds it: a mode for each sender and receiver, and verdicts
 * for the pairs that the modes do not decide.
 */
export class PlanePeering {
  private readonly general: PeeringPolicy;
  /** For the ethertypes that some member has a rule for. */
  private readonly policies = new Map<number, PeeringPolicy>();
  /** A port receives in one mode for all of a plane's ethertypes, so it takes the strictest. */
  private readonly receiverModes = new Map<string, PeeringMode>();

  constructor(
    private readonly exchange: Exchange,
    private readonly manifest: Manifest,
  ) {
    this.general = new PeeringPolicy(exchange, manifest.name);
    for (const { name, peering } of exchange.members) {
      const modes = [this.general.modeOf(name)];
      for (const { plane, ethertype } of Object.keys(peering).map(splitPeeringKey)) {
        if (plane === manifest.name && ethertype !== undefined) {
          const create = (): PeeringPolicy => new PeeringPolicy(exchange, plane, ethertype);
          modes.push(getOrCreate(this.policies, ethertype, create).modeOf(name));
        }
      }
      this.receiverModes.set(name, Math.max(...modes));
    }
  }

  /** A service port has no member, and is open. */
  senderMode(member: string | undefined, ethertype: number): PeeringMode {
    return this.policyOf(ethertype).modeOf(member ?? '');
  }

  receiverMode(member: string | undefined): PeeringMode {
    return this.receiverModes.get(member ?? '') ?? PeeringMode.Open;
  }

  *verdicts(): Generator<Verdict> {
    const { exchange, manifest } = this;
    if (!manifest.peersByEthertype) {
      for (const pair of this.general.listedPairs()) {
        yield { ...pair, architecture: manifest.architecture };
      }
      return;
    }
    const members = new Map(exchange.members.map((member) => [member.name, member]));
    const users = new Map<number, Set<Member>>();
    for (const { member, settings } of portsOf(exchange, manifest)) {
      for (const ethertype of manifest.ethertypes(settings)) {
        getOrCreate(users, ethertype, () => new Set()).add(members.get(member) as Member);
      }
    }
    const listed = new Map<PeeringPolicy, Map<Member, Omit<Verdict, 'architecture'>[]>>();
    for (const [architecture, senders] of users) {
      const policy = this.policyOf(architecture);
      const pairs = getOrCreate(listed, policy, () =>
        groupBy(policy.listedPairs(), ({ from }) => from),
      );
      // These would refuse every sender that has no verdict, which their rule here does not say.
      const tooStrict = [...senders].filter(
        ({ name }) =>
          this.receiverMode(name) === PeeringMode.Only && policy.modeOf(name) !== PeeringMode.Only,
      );
      for (const from of senders) {
        yield* (pairs.get(from) ?? []).map((pair) => ({ ...pair, architecture }));
        yield* tooStrict.map((to) => ({
          architecture,
          from,
          to,
          allowed: policy.allows(from.name, to.name),
        }));
      }
    }
  }

  private policyOf(ethertype: number): PeeringPolicy {
    return this.policies.get(ethertype) ?? this.general;
  }
}
