import type { v1 } from '@fixp/api';
import { type ConnectionOptions, withClient, withMemberPort } from '@fixp/cli-kit';
import { nameOf, NdnClient, TrustAnchors } from '@fixp/ndn/client';
import { escapeControls, messageOf, parseMac } from '@fixp/util';
import { type Link, maxFileLength, XiaHost } from '@fixp/xia/host';
import { HttpServer } from './http/http-server.js';
import { parseOrigins } from './http/origins.js';
import { privateKey, readAnchor, withKeys } from './keys.js';
import { NdnServer } from './ndn/ndn-server.js';
import { type CacheLimits, ObjectCache } from './object-cache.js';
import { Resolver } from './resolver.js';
import type { Usage } from './usage.js';
import { XiaServer } from './xia/xia-server.js';

/** The flags of `fixp gateway`. */
export interface GatewayOptions extends ConnectionOptions {
  port: string;
  listen: string;
  interface?: string;
  tunnel?: string;
  face?: string;
  origin?: string[];
  xiaPrefix?: string;
  anchor?: string[];
  keys?: string;
  /** In MiB. */
  maxObject?: number;
  /** In MiB. */
  maxCache?: number;
  maxRequests?: number;
  maxFetches?: number;
  /** In seconds. */
  timeout?: number;
}

/** What runs while the gateway serves. */
type Work = (url: string, usage: () => Usage) => Promise<unknown>;

/** Hears of a failure that the gateway outlives. */
type Warn = (what: string, error: unknown) => void;

interface MemberEnd {
  link: Link;
  mac: string;
  mtu: number;
}

const mebibyte = 1 << 20;
const maxObjectMebibytes = Math.floor(maxFileLength / mebibyte);

/** Runs a gateway as the port's member for as long as `work` takes. */
export async function runGateway(
  options: GatewayOptions,
  work: Work,
  warn: Warn = printWarning,
): Promise<void> {
  const { port } = await withClient(options, ({ members }) =>
    members.getPort({ name: options.port }),
  );
  if (!port || (!hasXia(port) && !port.architectures.ndn)) {
    throw new Error(
      `${options.port} is enabled neither for NDN nor for XIA in the standard dialect`,
    );
  }
  if (!hasXia(port) && faceOf(port, options)) {
    return serve(options, port, undefined, work, warn);
  }
  // Among the flags of a member's port, `listen` is an end of its tunnel.
  const { listen, tunnel, ...portFlags } = options;
  return withMemberPort(
    { ...portFlags, ...(tunnel && { remote: tunnel }) },
    () => undefined,
    (end) => serve(options, port, end, work, warn),
  );
}

async function serve(
  options: GatewayOptions,
  port: v1.Port,
  end: MemberEnd | undefined,
  work: Work,
  warn: Warn,
): Promise<void> {
  const { maxRequests = 256, timeout = 10 } = options;
  const origins = parseOrigins(options.origin ?? []);
  const xiaPrefix = options.xiaPrefix === undefined ? undefined : nameOf(options.xiaPrefix);
  if (xiaPrefix && !(hasXia(port) && port.architectures.ndn)) {
    throw new Error(`--xia-prefix needs both NDN and XIA on ${port.name}`);
  }
  if (xiaPrefix && origins.some(({ prefix }) => xiaPrefix.isPrefixOf(prefix))) {
    throw new Error('The prefix of an --origin is within --xia-prefix; move one of them');
  }
  const anchors = await Promise.all((options.anchor ?? []).map(readAnchor));
  const cache = new ObjectCache(limitsOf(options), ({ path }, error) => warn(path, error));
  const parts: { close(): Promise<void> | void }[] = [];
  const opened = <Part extends (typeof parts)[number] | undefined>(part: Part): Part => {
    parts.unshift(...(part ? [part] : []));
    return part;
  };
  try {
    const ndn = opened(await connectNdn(options, port, end));
    const xia =
      end && hasXia(port)
        ? new XiaHost(end.link, parseMac(end.mac), {
            key: await privateKey('xia', options.keys),
            mtu: end.mtu,
          })
        : undefined;
    opened(cache);
    const verify = ndn && anchors.length > 0 ? new TrustAnchors(ndn, anchors).verify : undefined;
    const timeoutMs = timeout * 1000;
    const resolver = new Resolver({ ndn, xia, origins, xiaPrefix, verify, timeoutMs });

    const others = {
      ndn: opened(ndn && new NdnServer(ndn, resolver, cache)),
      xia: xia && new XiaServer(xia, cache),
    };
    await others.xia?.start((error) => warn('The lease of its HID was not renewed', error));
    opened(others.xia);
    const prefixes = [...origins.map(({ prefix }) => prefix), ...(xiaPrefix ? [xiaPrefix] : [])];
    for (const served of await withKeys(prefixes, options.keys)) {
      await others.ndn?.serve(served);
    }
    const http = opened(new HttpServer({ resolver, cache, others, maxRequests }));
    await work(await http.listen(options.listen), () => ({
      ...cache.usage,
      answers: http.answers,
    }));
  } finally {
    for (const part of parts) {
      await part
        .close()
        ?.catch((error: unknown) => warn('Routes stay until their lease ends', error));
    }
  }
}

function limitsOf({ maxObject, maxCache = 1024, maxFetches = 64 }: GatewayOptions): CacheLimits {
  const greatest = Math.min(maxObjectMebibytes, maxCache);
  if (maxObject !== undefined && maxObject > greatest) {
    throw new Error(`--max-object is at most ${maxObjectMebibytes}, and no more than --max-cache`);
  }
  return {
    maxObjectBytes: (maxObject ?? greatest) * mebibyte,
    maxCacheBytes: maxCache * mebibyte,
    maxFetches,
  };
}

async function connectNdn(
  options: GatewayOptions,
  port: v1.Port,
  end: MemberEnd | undefined,
): Promise<NdnClient | undefined> {
  if (!port.architectures.ndn) {
    return undefined;
  }
  const face = faceOf(port, options);
  return face ? NdnClient.connect(face) : end && NdnClient.onEthernet(end);
}

/** A connection is preferred, since the routes of one end with it. */
function faceOf({ architectures }: v1.Port, { face }: GatewayOptions): string | undefined {
  const faces = (architectures.ndn?.faces ?? []) as string[];
  return (
    face ??
    faces.find((uri) => uri.startsWith('tcp')) ??
    faces.find((uri) => /^(udp|ws):/.test(uri))
  );
}

function hasXia({ architectures }: v1.Port): boolean {
  return !!architectures.xia && architectures.xia.dialect !== 'p4xia';
}

function printWarning(what: string, error: unknown): void {
  console.error(escapeControls(`fixp: ${what}: ${messageOf(error)}`));
}
