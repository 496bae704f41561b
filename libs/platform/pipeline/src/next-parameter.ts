/** An action's `next` parameter is a `bit<24>`. */
export const nextBytes = 3;

/** Reads the `next` parameter that starts at `offset` in a packed value. */
export function nextAt(value: string, offset: number): number {
  return (
    (value.charCodeAt(offset) << 16) |
    (value.charCodeAt(offset + 1) << 8) |
    value.charCodeAt(offset + 2)
  );
}

export function withNext(value: string, offset: number, next: number): string {
  const bytes = Buffer.from(value, 'latin1');
  bytes.writeUIntBE(next, offset, nextBytes);
  return bytes.toString('latin1');
}
