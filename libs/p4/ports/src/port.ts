import { messageOf } from '@fixp/util';
import type { DropCounts, PortDropReason, Sender } from './drops.js';
import {
  defaultMtu,
  ethernetHeaderBytes,
  ethertypeOffset,
  type FrameHandler,
  isVlanEthertype,
  read16,
  vlanTagBytes,
} from './frames.js';
import type { SuperFrame, SuperFrameHandler } from './offload/super-frame.js';

export type PortState = 'up' | 'down' | 'cut' | 'failed';
export type Tap = (outgoing: boolean, buffer: Uint8Array, offset: number, length: number) => void;

export interface PortStatus {
  state: PortState;
  problem: string | undefined;
  framesIn: number;
  bytesIn: number;
  framesOut: number;
  bytesOut: number;
  drops: DropCounts;
}

/** What another engine has carried on a port. */
export interface PortCounts extends Omit<PortStatus, 'state' | 'problem' | 'drops'> {
  /** Frames that it had to pass to this process, and found no room for. */
  lost: number;
}

/** Whether the far end is there, as far as this kind of port can tell. */
export interface Carrier {
  state: 'up' | 'down' | 'unknown';
  /** Why it is not up. */
  cause?: string;
}

const retryMs = 500;

/** What every kind of port does: check sizes, count, be cut, be tapped, and retry opening. */
export abstract class Port implements Sender {
  /** The most bytes after the Ethernet header and one VLAN tag. */
  mtu = defaultMtu;
  /** Set by the operator to simulate a link failure. */
  cut = false;
  onFrame: FrameHandler = () => undefined;
  onSuperFrame: SuperFrameHandler = () => false;
  /** Called when either throws. The frame is counted as dropped, and the port carries on. */
  onError: (error: unknown) => void = () => undefined;
  /** Called when the kernel or the operator may have changed `carrier()`. Poll for other changes. */
  onCarrier: () => void = () => undefined;
  /** Called when its state, MTU, remote or taps may have changed. Whoever sets one calls it. */
  onChange: () => void = () => undefined;
  countedElsewhere: (() => PortCounts) | undefined = undefined;
  /** These see each frame that passes, in both directions. */
  taps: readonly Tap[] = [];

  /** Why an open port cannot carry frames now. */
  protected downBecause: string | undefined = undefined;
  private failure: string | undefined = 'The port has not been opened yet';
  private closed = false;
  private retry: NodeJS.Timeout | undefined = undefined;
  private opening: Promise<void> | undefined = undefined;
  private framesIn = 0;
  private bytesIn = 0;
  private framesOut = 0;
  private bytesOut = 0;
  private readonly drops: DropCounts = {};

  /** Opens what the port needs, or throws an error that names the address or interface. */
  protected abstract acquire(): Promise<void> | void;
  /** Frees what `acquire` opened. */
  protected abstract release(): Promise<void> | void;
  protected abstract transmit(buffer: Uint8Array, offset: number, length: number): void;
  /** For a kind of port that can leave the segmenting to Linux. */
  protected transmitWhole?(...superFrame: Parameters<SuperFrameHandler>): boolean;

  /** Why the port could not be opened. */
  get problem(): string | undefined {
    return this.failure;
  }

  get isPassing(): boolean {
    return !this.cut && this.failure === undefined && this.downBecause === undefined;
  }

  /** Resolves after one attempt. If that leaves a `problem`, the port keeps trying by itself. */
  async open(): Promise<void> {
    if (!this.closed && this.failure !== undefined) {
      this.opening ??= this.tryOpening().finally(() => (this.opening = undefined));
      await this.opening;
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.opening;
    const wasOpen = this.failure === undefined;
    this.failure = 'The port is closed';
    clearTimeout(this.retry);
    if (wasOpen) {
      await this.release();
    }
  }

  /** Copies the frame. It leaves with the rest of its batch. */
  send(buffer: Uint8Array, offset: number, length: number): void {
    if (!this.isPassing) {
      this.drop('carrier_down');
    } else if (this.fits(buffer, offset, length)) {
      this.framesOut++;
      this.bytesOut += length;
      this.runTaps(true, buffer, offset, length);
      this.transmit(buffer, offset, length);
    }
  }

  /** Takes a frame from the wire. */
  receive(buffer: Uint8Array, offset: number, length: number): void {
    if (this.cut || this.closed) {
      this.drop('carrier_down');
    } else if (this.fits(buffer, offset, length)) {
      this.framesIn++;
      this.bytesIn += length;
      try {
        this.runTaps(false, buffer, offset, length);
        this.onFrame(buffer, offset, length);
      } catch (error) {
        this.drop('pipeline_error');
        this.onError(error);
      }
    }
  }

  /** Sends a super-frame whole if the port can, and otherwise its segments. */
  sendWhole(buffer: Uint8Array, offset: number, length: number, frame: SuperFrame): void {
    if (this.passesWhole(length, frame) && this.transmitWhole?.(buffer, offset, length, frame)) {
      this.framesOut += frame.segments;
      this.bytesOut += frame.wireBytes(length);
    } else {
      frame.cut(buffer, offset, length, (bytes, start, size) => this.send(bytes, start, size));
    }
  }

  /** Gives false if the super-frame must be received as its segments instead. */
  receiveWhole(buffer: Uint8Array, offset: number, length: number, frame: SuperFrame): boolean {
    try {
      if (!this.passesWhole(length, frame) || !this.onSuperFrame(buffer, offset, length, frame)) {
        return false;
      }
    } catch (error) {
      this.drop('pipeline_error', frame.segments);
      this.onError(error);
    }
    this.framesIn += frame.segments;
    this.bytesIn += frame.wireBytes(length);
    return true;
  }

  drop(reason: PortDropReason, frames = 1): void {
    if (frames > 0) {
      this.drops[reason] = (this.drops[reason] ?? 0) + frames;
    }
  }

  sendFailed(reason: PortDropReason, frames: number, bytes: number): void {
    this.framesOut -= frames;
    this.bytesOut -= bytes;
    this.drop(reason, frames);
  }

  status(): PortStatus {
    const { framesIn, bytesIn, framesOut, bytesOut } = this;
    const counts = { framesIn, bytesIn, framesOut, bytesOut, drops: { ...this.drops } };
    const { lost = 0, ...more } = this.countedElsewhere?.() ?? {};
    for (const [name, count] of Object.entries(more)) {
      counts[name as keyof Omit<PortCounts, 'lost'>] += count as number;
    }
    if (lost > 0) {
      counts.drops.receive_queue_full = (counts.drops.receive_queue_full ?? 0) + lost;
    }
    const problem = this.problem ?? this.downBecause;
    if (this.problem !== undefined) {
      return { state: 'failed', problem, ...counts };
    }
    return { state: this.cut ? 'cut' : problem === undefined ? 'up' : 'down', problem, ...counts };
  }

  /** Makes no system call, so it may be asked often. */
  carrier(): Carrier {
    const cause = this.problem ?? (this.cut ? 'The port is cut' : this.downBecause);
    return cause === undefined ? { state: 'up' } : { state: 'down', cause };
  }

  runTaps(outgoing: boolean, buffer: Uint8Array, offset: number, length: number): void {
    for (let index = 0; index < this.taps.length; index++) {
      this.taps[index](outgoing, buffer, offset, length);
    }
  }

  private async tryOpening(): Promise<void> {
    clearTimeout(this.retry);
    try {
      await this.acquire();
      this.failure = undefined;
      this.onChange();
    } catch (error) {
      this.failure = messageOf(error);
      this.retry = setTimeout(() => void this.open(), retryMs).unref();
    }
  }

  /** Taps and drops go by segments. */
  private passesWhole(length: number, frame: SuperFrame): boolean {
    const fits = frame.firstLength(length) <= ethernetHeaderBytes + this.mtu;
    return fits && this.isPassing && this.taps.length === 0;
  }

  private fits(buffer: Uint8Array, offset: number, length: number): boolean {
    const reason = whyFrameDoesNotFit(buffer, offset, length, this.mtu);
    if (reason) {
      this.drop(reason);
    }
    return reason === undefined;
  }
}

export function whyFrameDoesNotFit(
  buffer: Uint8Array,
  offset: number,
  length: number,
  mtu: number,
): 'runt' | 'oversize' | undefined {
  if (length < ethernetHeaderBytes) {
    return 'runt';
  }
  const excess = length - ethernetHeaderBytes - mtu;
  const isTooLong =
    excess > 0 &&
    (excess > vlanTagBytes || !isVlanEthertype(read16(buffer, offset + ethertypeOffset)));
  return isTooLong ? 'oversize' : undefined;
}
