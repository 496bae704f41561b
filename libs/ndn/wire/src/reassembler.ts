import { type LinkPacket, type LinkReader, sequenceBytes } from './link-reader.js';
import { maxPacketBytes, notNack, type WireProblem } from './numbers.js';

/** As in NFD, from the latest fragment. */
const timeoutMs = 500;
const sequenceSpace = 256 ** sequenceBytes;

interface Assembly {
  count: number;
  /** By index. */
  parts: Map<number, Buffer>;
  byteCount: number;
  token: string;
  nack: number;
  mark: number;
  expiresAt: number;
}

/** Joins NDNLPv2 fragments, which may come in any order, in bounded memory. */
export class Reassembler {
  private readonly assemblies = new Map<string, Assembly>();

  constructor(
    /** The limit on partial packets. One more evicts the oldest. */
    private readonly capacity: number,
    private readonly onDropped: () => void,
  ) {}

  get size(): number {
    return this.assemblies.size;
  }

  /** Returns the packet if this fragment completes it. */
  add(sender: number, fragment: LinkReader, now: number): LinkPacket | WireProblem | undefined {
    const { fragmentIndex: index, fragmentCount: count, bytes, start, end } = fragment;
    const key = `${sender} ${(fragment.sequence - index + sequenceSpace) % sequenceSpace}`;
    const assembly = this.assemblies.get(key) ?? this.begin(key, count);
    const { parts } = assembly;
    if (assembly.count !== count || parts.has(index)) {
      return 'bad_fragment';
    }
    assembly.byteCount += end - start;
    if (assembly.byteCount > maxPacketBytes) {
      this.assemblies.delete(key);
      return 'oversize';
    }
    // A buffer of its own, since a slice of the shared pool would pin all of the pool.
    const part = Buffer.allocUnsafeSlow(end - start);
    bytes.copy(part, 0, start, end);
    parts.set(index, part);
    assembly.expiresAt = now + timeoutMs;
    // A queue may mark any one of the fragments.
    assembly.mark ||= fragment.mark;
    if (index === 0) {
      assembly.token = fragment.token;
      assembly.nack = fragment.nack;
    }
    if (parts.size < count) {
      return undefined;
    }
    this.assemblies.delete(key);
    const inOrder = [...parts].sort(([first], [second]) => first - second);
    const whole = Buffer.concat(inOrder.map(([, piece]) => piece));
    const { token, nack, mark } = assembly;
    return { bytes: whole, start: 0, end: whole.length, token, nack, mark };
  }

  expire(now: number): void {
    for (const [key, { expiresAt }] of this.assemblies) {
      if (expiresAt <= now) {
        this.drop(key);
      }
    }
  }

  private begin(key: string, count: number): Assembly {
    if (this.assemblies.size >= this.capacity) {
      const [oldest] = this.assemblies.keys();
      this.drop(oldest);
    }
    const parts = new Map<number, Buffer>();
    const assembly = {
      count,
      parts,
      byteCount: 0,
      token: '',
      nack: notNack,
      mark: 0,
      expiresAt: 0,
    };
    this.assemblies.set(key, assembly);
    return assembly;
  }

  private drop(key: string): void {
    this.assemblies.delete(key);
    this.onDropped();
  }
}
