// The traffic that flows for as long as `fixp demo` stays up.
import { randomBytes } from 'node:crypto';
import type { Demo, DemoFile, DemoPort } from '@fixp/cli-kit';
import type { Connection } from '@fixp/client';
import { demos } from './gen/demos.js';
import { withMemberEnds } from './member-ends.js';
import { loopbackTunnels } from './tunnels.js';

const parts = (demos as Demo[]).flatMap(({ background }) => background ?? []);
const payload = randomBytes(1000);
const tickMs = 500;
const maxFramesPerTick = 6;

/** Adds the members `sender` and `receiver`. */
export async function addBackground(
  file: DemoFile,
  freePort: () => Promise<number>,
): Promise<void> {
  const vxlan = loopbackTunnels(freePort, 301);
  const sender: DemoPort = { vxlan: await vxlan(), mac: '02:00:00:00:03:01' };
  const receiver: DemoPort = { vxlan: await vxlan(), mac: '02:00:00:00:03:02' };
  file.members.sender = { description: 'Sends light traffic', ports: { 'edge-a/21': sender } };
  file.members.receiver = { description: 'Receives it', ports: { 'edge-b/21': receiver } };
  for (const part of parts) {
    await part.extend({ file, sender, receiver, vxlan });
  }
}

/** Sends a few frames a second of each architecture, for as long as `work` takes. */
export function withBackground(
  file: DemoFile,
  connection: Connection,
  work: () => Promise<unknown>,
): Promise<void> {
  const { sender, receiver } = file.members;
  return withMemberEnds({ sender, receiver }, { keep: 100 }, async (member) => {
    const senders = await Promise.all(
      parts.map(async (part) => part.start({ file, connection, member })),
    );
    const timer = setInterval(() => {
      senders.forEach((send, index) => {
        for (let left = framesNow(index); left > 0; left -= 1) {
          send(payload);
        }
      });
    }, tickMs);
    await work().finally(() => clearInterval(timer));
  });
}

/** Each architecture's rate rises and falls with a period of its own, of about a minute. */
function framesNow(index: number): number {
  const wave = Math.sin(performance.now() / (6000 + 1500 * index) + index);
  return 1 + Math.round(((maxFramesPerTick - 1) * (1 + wave)) / 2);
}
