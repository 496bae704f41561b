import { existsSync, readdirSync } from 'node:fs';
import type { DemoFile } from '@fixp/cli-kit';
import { ethernetFrame } from '@fixp/frames';
import { packagePath } from '@fixp/util';
import type { TestExchange } from './exchange.js';

/** A frame that is dropped. `port` is a VXLAN port of the demo, `linkPort` or `npcPort`. */
export interface Offence {
  port: string;
  frame: Buffer;
  /** For a meter: how many at once are one too many. */
  burst?: number;
}

/** What each `*.cases.ts` exports as `cases`. */
export interface DropCases {
  /** Changes the demo exchange, which has every architecture, before it starts. */
  extend?(file: DemoFile): void;
  reasons: Record<string, (exchange: TestExchange) => Offence | Promise<Offence>>;
}

export const north = { port: 'edge-a/1', mac: '02:00:00:00:00:01', address: '192.0.2.1' };
export const south = { port: 'edge-b/1', mac: '02:00:00:00:00:02', address: '192.0.2.2' };
export const east = { port: 'edge-b/2', mac: '02:00:00:00:00:03', address: '192.0.2.3' };
/** The end of a link that is a tunnel, so that a test can send into it. */
export const linkPort = 'edge-b/31';
export const npcPort = 'edge-a/480';
export const everyone = 'ff:ff:ff:ff:ff:ff';

export function onLink({
  label = 0,
  hopLimit = 64,
  architecture = 1,
  ethertype = 0x0800,
}): Offence {
  const payload = Buffer.alloc(60);
  payload.writeUIntBE(label, 0, 3);
  payload[3] = hopLimit;
  payload[8] = architecture;
  payload.writeUInt16BE(ethertype, 10);
  return { port: linkPort, frame: ethernetFrame(south.mac, north.mac, 0x88b5, payload) };
}

export function fromNorth(frame: Buffer): Offence {
  return { port: north.port, frame };
}

/** The fabric's cases, and those of each architecture that has some. */
export function loadDropCases(): Promise<DropCases[]> {
  const files = readdirSync(packagePath('libs'))
    .map((plane) => packagePath('libs', plane, 'e2e', 'src', `${plane}.cases.ts`))
    .concat(packagePath('apps', 'e2e', 'src', 'fabric.cases.ts'))
    .filter(existsSync);
  return Promise.all(files.map(async (file) => (await import(file)).cases as DropCases));
}
