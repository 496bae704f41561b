import type { Name } from '@ndn/packet';
import { nameOf, type NdnClient, type Verify } from '@fixp/ndn/client';
import { messageOf } from '@fixp/util';
import type { XiaHost } from '@fixp/xia/host';
import { type Dag, intentOf, parseAddress, typeOf, XidType } from '@fixp/xia/xip';
import { GatewayError, type Source } from './content.js';
import { HttpSource } from './http/http-source.js';
import type { Origin } from './http/origins.js';
import { NdnSource } from './ndn/ndn-source.js';
import { addressIn, ndnNameOf } from './xia/ndn-names.js';
import { XiaSource } from './xia/xia-source.js';

export interface ResolverSettings {
  /** Each is undefined if the port lacks that architecture. */
  ndn?: NdnClient;
  xia?: XiaHost;
  origins: Origin[];
  /** The NDN prefix under which XIA's content is named. */
  xiaPrefix?: Name;
  verify?: Verify;
  timeoutMs: number;
}

/** The table of names: it tells where the object of a name comes from. */
export class Resolver {
  constructor(private readonly settings: ResolverSettings) {}

  /** Reads `/ndn/NAME` or `/xia/ADDRESS`, still percent-encoded. */
  ofPath(path: string): Source {
    const [, architecture, rest] = /^\/(ndn|xia)\/+(.+)$/.exec(path) ?? [];
    if (architecture === 'xia') {
      return this.ofAddress(parsed(() => parseAddress(decodeURIComponent(rest))));
    }
    if (architecture === 'ndn') {
      // A name may also be encoded as a whole, slashes and all.
      const isWhole = /^%2f[^/]*$/i.test(rest);
      return this.ofName(parsed(() => nameOf(isWhole ? decodeURIComponent(rest) : `/${rest}`)));
    }
    throw new GatewayError(404, 'Ask for /ndn/NAME or /xia/ADDRESS');
  }

  ofName(name: Name): Source {
    const { ndn, origins, xiaPrefix, verify, timeoutMs } = this.settings;
    if (xiaPrefix?.isPrefixOf(name)) {
      return this.ofAddress(parsed(() => addressIn(name.slice(xiaPrefix.length))));
    }
    const origin = origins.find(({ prefix }) => prefix.isPrefixOf(name));
    if (origin) {
      return new HttpSource(name, origin, origins, timeoutMs);
    }
    if (!ndn) {
      throw new GatewayError(404, "The gateway's port is not enabled for NDN");
    }
    return new NdnSource(name, ndn, { verify, timeoutMs });
  }

  private ofAddress(address: Dag): Source {
    const { xia, xiaPrefix, timeoutMs } = this.settings;
    const intent = intentOf(address);
    if (typeOf(intent) !== XidType.CID) {
      throw new GatewayError(400, `The address ends in ${intent}, and an object's ends in a CID`);
    }
    if (!xia) {
      throw new GatewayError(404, "The gateway's port is not enabled for XIA");
    }
    return new XiaSource(address, xiaPrefix && ndnNameOf(xiaPrefix, address), xia, timeoutMs);
  }
}

function parsed<Value>(parse: () => Value): Value {
  try {
    return parse();
  } catch (error) {
    throw new GatewayError(400, `Cannot read the name: ${messageOf(error)}`);
  }
}
