// The first three frames of an attachment: the switch sends a random challenge, the helper a
// request, and the switch an answer, which is empty or says why it refuses. The secret itself never
// crosses the network.
import { createHmac } from 'node:crypto';
import { z } from 'zod';
import type { FrameStream } from './frame-stream.js';

export const challengeBytes = 32;
export const handshakeTimeoutMs = 10_000;

export const attachRequest = z.object({
  device: z.string().max(255),
  port: z.int(),
  proof: z.string(),
});
export type AttachRequest = z.infer<typeof attachRequest>;

export function prove(secret: string, challenge: Uint8Array, device: string, port: number): string {
  return createHmac('sha256', secret).update(challenge).update(`${device}/${port}`).digest('hex');
}

/** Writes a frame at once. */
export function sendHandshake(stream: FrameStream, message: string | Buffer): void {
  const body = Buffer.from(message);
  stream.send(body, 0, body.length);
  stream.flush();
}

export function textOf(buffer: Uint8Array, offset: number, length: number): string {
  return Buffer.from(buffer.buffer, buffer.byteOffset + offset, length).toString();
}
