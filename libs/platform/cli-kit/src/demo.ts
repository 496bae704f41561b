import type { Connection } from '@fixp/client';
import type { VxlanMember, VxlanSettings } from '@fixp/frames';

export interface DemoPort {
  vxlan: VxlanSettings;
  mac?: string;
  mtu?: number;
  [plane: string]: unknown;
}

/** An exchange file, as an object. */
export interface DemoFile {
  name: string;
  switches: Record<string, object>;
  links: [string, string][];
  members: Record<string, { ports: Record<string, DemoPort>; [key: string]: unknown }>;
  [section: string]: unknown;
}

export interface DemoBuilder {
  file: DemoFile;
  /** The one port of each of the members that every demo shares. */
  north: DemoPort;
  south: DemoPort;
  east: DemoPort;
  /** A loopback port number that is free for both UDP and TCP. */
  freePort(): Promise<number>;
  /** Settings for one more VXLAN port. */
  vxlan(): Promise<VxlanSettings>;
}

export interface DemoContext {
  file: DemoFile;
  connection: Connection;
  /** A member's port, by default its first, and the member's own end of it. */
  member(name: string, port?: string): { name: string; port: DemoPort; end: VxlanMember };
}

/**
 * Light traffic for as long as the demo is up, so that the console has something to show. It has
 * members of its own, `sender` and `receiver`, and leaves the others' ports to the user.
 */
export interface BackgroundTraffic {
  extend(builder: BackgroundBuilder): Promise<void> | void;
  /** Called after the architecture's `run`. It gives a function that sends `payload` once. */
  start(context: DemoContext): Promise<Send> | Send;
}

export interface BackgroundBuilder extends Pick<DemoBuilder, 'file' | 'vxlan'> {
  sender: DemoPort;
  receiver: DemoPort;
}

type Send = (payload: Buffer) => void;

/** One architecture's part of `npm start`. The build finds `libs/<plane>/cli/src/<plane>.demo.ts`. */
export interface Demo {
  title: string;
  /** Enables the architecture in the demo exchange. */
  extend(builder: DemoBuilder): Promise<void> | void;
  /**
   * Sends real traffic, and returns a line for each thing that arrived. Throws if anything did not.
   * It must be able to run again on the same exchange.
   */
  run(context: DemoContext): Promise<string[]>;
  background?: BackgroundTraffic;
}
