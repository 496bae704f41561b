import { v1 } from '@fixp/api';
import type { TestExchange } from '@fixp/exchange-harness';
import type { SeededRandom } from '@fixp/fault-harness';
import { fileOf, Organisation, type Seat } from './organisation.test-support.js';

export const slots = [1, 2, 3, 4];
/** Few, so that they are reused often. */
const names = ['north', 'south', 'east', 'west', 'up'];

/** Changes an exchange at random, and keeps a model of who is where and who refuses whom. */
export class Simulation {
  /** All that have ever been members. The first sends every frame, and stays. */
  readonly organisations = [new Organisation(0, slots[0])];
  readonly sender = this.organisations[0];
  seats: Seat[] = [{ organisation: this.sender, name: names[0] }];
  private readonly history: { revision: number; seats: Seat[] }[] = [];
  private readonly refused = new Map<Organisation, Set<Organisation>>();
  exchange!: TestExchange;

  constructor(private readonly random: SeededRandom) {}

  seatOf(organisation: Organisation): Seat | undefined {
    return this.seats.find((seat) => seat.organisation === organisation);
  }

  /** Whether the sender's frames are to reach it. */
  isReached(to: Organisation): boolean {
    const refuses = (one: Organisation, other: Organisation): boolean =>
      this.refused.get(one)?.has(other) ?? false;
    return !!this.seatOf(to) && !refuses(this.sender, to) && !refuses(to, this.sender);
  }

  /** A newcomer takes a free slot, or else that of a member that leaves in the same file. */
  async admit({ replacing = this.freeSlots().length === 0 } = {}): Promise<Organisation> {
    const leaver = replacing ? this.pickOther() : undefined;
    const slot = leaver?.organisation.slot ?? this.random.pick(this.freeSlots());
    const newcomer = new Organisation(this.organisations.length, slot);
    const name = this.freeName();
    await this.apply([
      ...this.seats.filter((seat) => seat !== leaver),
      { organisation: newcomer, name },
    ]);
    // What has left blocks nobody, so every other newcomer takes the address of such a machine.
    const former = this.organisations.find((one) => one.machine && !this.seatOf(one));
    const taken = newcomer.number % 2 === 0 ? former : undefined;
    const machineAddress = taken?.machine?.addresses[0] ?? `198.51.100.${newcomer.number + 1}`;
    delete taken?.machine;
    await newcomer.moveIn(this.exchange, { name, sender: this.sender, machineAddress });
    this.organisations.push(newcomer);
    return newcomer;
  }

  async remove(): Promise<void> {
    const leaver = this.pickOther();
    await this.apply(this.seats.filter((seat) => seat !== leaver));
  }

  /** With `formerly`, which then stays in the file, or by the same ports and MACs. */
  async rename(): Promise<void> {
    const { organisation, name: old } = this.random.pick(this.seats);
    const renamed = {
      organisation,
      name: this.freeName(),
      formerly: this.random.pick([old, undefined]),
    };
    const others = this.seats
      .filter((seat) => seat.organisation !== organisation)
      .map((seat) => (seat.formerly === old ? { ...seat, formerly: undefined } : seat));
    await this.apply([...others, renamed]);
  }

  /** The sender and another start or stop refusing each other, by their own tokens. */
  async changePeering(): Promise<void> {
    const other = this.pickOther()?.organisation ?? this.sender;
    const [member, peer] = this.random.shuffled([this.sender, other]);
    const refused = this.refused.get(member) ?? new Set();
    this.refused.set(member, refused.delete(peer) ? refused : refused.add(peer));
    const members = [...refused].flatMap((one) => this.seatOf(one)?.name ?? []);
    const rules = [{ mode: v1.PeeringMode.PEERING_MODE_EXCEPT, members }];
    await this.note(member.client.members.setPeering({ rules, expectedRevision: this.revision }));
  }

  async changeMac(): Promise<void> {
    const { organisation: member } = this.pickOther() ?? this.seats[0];
    member.mac = member.mac.replace(/^02:../, `02:${String(this.revision).padStart(2, '0')}`);
    const request = { name: member.port, mac: member.mac, expectedRevision: this.revision };
    await this.note(member.client.members.updatePort(request));
  }

  /** A file that was cut short, and then the rollback of it. */
  async undoBadApply(): Promise<void> {
    const good = this.history.length - 1;
    await this.exchange.apply(fileOf(this.seats.slice(0, this.random.below(2))), {
      overwriteOwnChanges: true,
    });
    await this.rollBack(good);
  }

  async rollBack(index = this.random.below(this.history.length)): Promise<void> {
    const [{ revision, seats }] = this.history.slice(index);
    this.seats = seats;
    await this.note(this.exchange.client.exchange.rollback({ revision }));
  }

  async apply(seats: Seat[]): Promise<void> {
    this.seats = seats;
    await this.note(this.exchange.apply(fileOf(seats)).then((outcome) => ({ outcome })));
  }

  private get revision(): number {
    return this.history.at(-1)?.revision ?? 0;
  }

  private async note(write: Promise<{ outcome?: v1.Outcome }>): Promise<void> {
    const { revision = 0, problems = [] } = (await write).outcome ?? {};
    if (problems.length > 0) {
      throw new Error(problems.join('; '));
    }
    this.history.push({ revision, seats: this.seats });
  }

  private pickOther(): Seat | undefined {
    const others = this.seats.filter(({ organisation }) => organisation !== this.sender);
    return others.length > 0 ? this.random.pick(others) : undefined;
  }

  private freeSlots(): number[] {
    return slots.filter(
      (slot) => !this.seats.some(({ organisation }) => organisation.slot === slot),
    );
  }

  private freeName(): string {
    return this.random.pick(names.filter((name) => !this.seats.some((seat) => seat.name === name)));
  }
}
