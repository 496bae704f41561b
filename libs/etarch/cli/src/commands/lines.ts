/** ETArch does not fragment, and any port in a workspace may have the least MTU. */
const maxPieceBytes = 576;
const maxCharacterBytes = 4;
const maxLineBytes = 65_536;
/** How long the rest of a line may take. */
const pauseMs = 250;

/** Cuts between characters, never within one. */
export function* piecesOf(text: string): Generator<Uint8Array> {
  for (let rest = text; rest !== '';) {
    const piece = new Uint8Array(maxPieceBytes);
    const { read, written } = new TextEncoder().encodeInto(rest, piece);
    yield piece.subarray(0, written);
    rest = rest.slice(read);
  }
}

/** Joins each sender's pieces into its lines again. Any other data passes as it is. */
export class LineJoiner {
  private readonly unfinished = new Map<string, { bytes: Buffer; timer: NodeJS.Timeout }>();

  constructor(private readonly onLine: (source: string, bytes: Buffer) => void) {}

  accept(source: string, piece: Buffer): void {
    const start = this.unfinished.get(source);
    clearTimeout(start?.timer);
    const bytes = start ? Buffer.concat([start.bytes, piece]) : piece;
    const finish = (): void => {
      this.unfinished.delete(source);
      this.onLine(source, bytes);
    };
    if (isCutShort(piece) && bytes.length < maxLineBytes) {
      this.unfinished.set(source, { bytes, timer: setTimeout(finish, pauseMs) });
    } else {
      finish();
    }
  }
}

function isCutShort(piece: Buffer): boolean {
  const spare = maxPieceBytes - piece.length;
  return spare >= 0 && spare < maxCharacterBytes && piece.at(-1) !== '\n'.charCodeAt(0);
}
