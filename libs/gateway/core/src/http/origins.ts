import { type Name, TT } from '@ndn/packet';
import { nameOf, uriOf } from '@fixp/ndn/client';
import { messageOf } from '@fixp/util';
import { GatewayError } from '../content.js';

/** A folder of a web server, and the NDN prefix that stands for it. */
export interface Origin {
  prefix: Name;
  /** Ends in a slash. */
  base: URL;
}

/** Reads `PREFIX=URL` settings, and sorts them with the longest prefix first. */
export function parseOrigins(settings: string[]): Origin[] {
  const origins = settings.map(parseOrigin);
  const twice = origins.find(({ prefix }, index) =>
    origins.slice(0, index).some((other) => other.prefix.equals(prefix)),
  );
  if (twice) {
    throw new Error(`--origin maps ${uriOf(twice.prefix)} twice`);
  }
  return origins.sort((first, second) => second.prefix.length - first.prefix.length);
}

/** Each component after the prefix is one segment of the path. */
export function urlOf(name: Name, { prefix, base }: Origin): URL {
  const segments = name.comps.slice(prefix.length).map(({ type, value }) => {
    const text = Buffer.from(value).toString();
    if (type !== TT.GenericNameComponent || !isPlainSegment(text) || text === '') {
      throw new GatewayError(400, `${uriOf(name)} has a component that cannot be part of a path`);
    }
    return encodeURIComponent(text);
  });
  return new URL(base.href + segments.join('/'));
}

/** Whether a URL is within one of the origins, however its server decodes the path. */
export function isAllowed(url: URL, origins: Origin[]): boolean {
  const isWithin = ({ base }: Origin): boolean =>
    url.origin === base.origin && url.pathname.startsWith(base.pathname);
  try {
    const isPlain = url.pathname.split('/').map(decodeURIComponent).every(isPlainSegment);
    return isPlain && !url.username && !url.password && origins.some(isWithin);
  } catch {
    return false;
  }
}

/** Some servers decode twice, take a backslash for a slash, or drop what follows a semicolon. */
function isPlainSegment(text: string): boolean {
  return !/^\.+\s*(;|$)|[/\\\p{Cc}]|%(2e|2f|5c|25)/iu.test(text);
}

function parseOrigin(setting: string): Origin {
  try {
    const [, prefix, url] = /^(.+?)=(https?:\/\/.*)$/i.exec(setting.trim()) ?? [];
    if (!url) {
      throw new Error('write PREFIX=URL, as in /br/www=https://www.example.org/docs/');
    }
    const base = new URL(url);
    if (base.username || base.password || /[?#]/.test(url)) {
      throw new Error('the URL may have no user, query or fragment');
    }
    base.pathname = base.pathname.replace(/\/?$/, '/');
    const name = nameOf(prefix);
    if (name.length === 0) {
      throw new Error('the prefix needs at least one component');
    }
    return { prefix: name, base };
  } catch (error) {
    throw new Error(`Cannot read --origin ${setting}: ${messageOf(error)}`, { cause: error });
  }
}
