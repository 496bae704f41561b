import type { Name } from '@ndn/packet';
import type { CachedObject } from './cached-object.js';

export type Architecture = 'http' | 'ndn' | 'xia';

/** One version of an object, as its source describes it. */
export interface ObjectInfo {
  /** Two objects with one id have the same bytes. */
  id: string;
  /** Its exact name where it came from, unless that is an origin, whose address is private. */
  name?: string;
  /** What all its bytes are checked against. */
  verified: 'none' | 'tls' | 'digest' | 'signature' | 'cid';
  /** How long after it has arrived the source need not be asked again. */
  freshMs: number;
  size?: number;
  mediaType?: string;
  /** The headers that ask an origin whether it has changed. */
  conditions?: Record<string, string>;
}

export interface OpenedObject {
  info: ObjectInfo;
  /** It throws rather than end early, or yield bytes that fail their check. */
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Frees what `body` holds, read or not. */
  close?(): void;
}

/** Where an object comes from. Each architecture implements it once. */
export interface Source {
  readonly architecture: Architecture;
  /** The object's path on the gateway's HTTP server, which identifies the source. */
  readonly path: string;
  /** The name that NDN consumers ask for, if it has one. */
  readonly ndnName?: Name;
  /** Finds the current version. If that is `held`, the result has its id, and needs no body. */
  open(held?: ObjectInfo): Promise<OpenedObject>;
}

/** Serves objects to one architecture's clients. Each architecture implements it once. */
export interface Server {
  /** Makes a whole object available, and gives its name here, if it can have one. */
  publish(source: Source, object: CachedObject): string | undefined;
  close(): Promise<void>;
}

/** A failure with the HTTP status that tells its kind. */
export class GatewayError extends Error {
  constructor(
    readonly status: 400 | 404 | 405 | 502 | 503 | 504,
    message: string,
  ) {
    super(message);
  }
}
