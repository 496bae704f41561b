import type { switchV1 } from '@fixp/api';
import type { Target } from '@fixp/p4/js-engine';
import type { Port } from '@fixp/p4/ports';

/** Silence is counted in probes and not in time, so a stall of this process is no silence. */
const missesUntilDown = 3;
const repliesUntilUp = 10;
/** A link that has missed this many is probed at every tenth tick only. */
const missesUntilSlow = 50;
const ticksPerSlowProbe = 10;
/** What the register has for a link with no carrier. Silent links get lower values. */
const noCarrier = 255;

interface WatchedDevice {
  port(number: number): Pick<Port, 'carrier'> | undefined;
  packetOut(frame: Buffer): void;
}

interface WatchedLink extends switchV1.LinkEnd {
  number: number;
  /** Ticks since the last reply. */
  misses: number;
  /** Replies since it was last silent. */
  replies: number;
  /** 0 unless it is silent. Of two silent links, the one that fell silent first has the higher. */
  silence: number;
  /** What the register was last given. */
  written: number | undefined;
}

/**
 * Tells a device's P4 program which of its links are down, through a register with a cell for each
 * port. It knows nothing of the program: the register's name and the probes are declared with it.
 */
export class LinkWatch {
  private links = new Map<number, WatchedLink>();
  private probed: WatchedLink[] = [];
  private registerName = '';
  private target: Target | undefined;

  constructor(private readonly device: WatchedDevice) {}

  get probedLinks(): number {
    return this.probed.length;
  }

  declare({ ports, linksDownRegister }: switchV1.Device): void {
    const before = this.links;
    this.links = new Map();
    for (const { number, link } of ports) {
      const { misses = 0, replies = 0, silence = 0 } = before.get(number) ?? {};
      if (link) {
        this.links.set(number, { ...link, number, misses, replies, silence, written: undefined });
      }
    }
    [...before.keys()].filter((gone) => !this.links.has(gone)).forEach((gone) => this.write(gone));
    this.probed = [...this.links.values()].filter(({ probe }) => probe.length > 0);
    this.registerName = linksDownRegister;
  }

  /** Call it when the device gets another program. */
  useTarget(target: Target | undefined): void {
    this.target = target;
    this.links.forEach((link) => (link.written = undefined));
    this.refresh();
  }

  /** Call it when a port's carrier may have changed. */
  refresh(): void {
    this.links.forEach((link) => this.judge(link));
  }

  /** Judges each probed link by its replies so far, and sends its next probe. */
  tick(): void {
    const latest = this.probed.reduce((low, link) => Math.min(low, link.silence || low), noCarrier);
    for (const link of this.probed) {
      if (link.misses >= missesUntilDown) {
        link.replies = 0;
        link.silence ||= Math.max(latest - 1, 1);
      } else if (link.replies >= repliesUntilUp) {
        link.silence = 0;
      }
      this.judge(link);
      if (link.misses++ < missesUntilSlow || link.misses % ticksPerSlowProbe === 0) {
        this.device.packetOut(link.probe);
      }
    }
  }

  /** Whether a packet-in is the reply to a probe, and so is not for the controller. */
  takeReply(buffer: Uint8Array, offset: number, length: number): boolean {
    for (const link of this.probed) {
      if (link.reply.length <= length && startsWith(buffer, offset, link.reply)) {
        link.misses = 0;
        link.replies++;
        return true;
      }
    }
    return false;
  }

  private judge(link: WatchedLink): void {
    const hasCarrier = this.device.port(link.number)?.carrier().state !== 'down';
    const value = hasCarrier ? link.silence : noCarrier;
    if (value !== link.written) {
      link.written = value;
      this.write(link.number, value);
    }
  }

  /** A program without the register, such as an earlier release's, is told nothing. */
  private write(number: number, value = 0): void {
    const register = this.target?.pipeline.lowered.externs.find(
      ({ kind, preamble }) => kind === 'register' && preamble.name === this.registerName,
    );
    if (register && number < register.size) {
      this.target?.register(register.preamble.id).write(number, Uint8Array.of(value));
    }
  }
}

function startsWith(buffer: Uint8Array, offset: number, prefix: Uint8Array): boolean {
  let same = 0;
  while (same < prefix.length && buffer[offset + same] === prefix[same]) {
    same++;
  }
  return same === prefix.length;
}
