import { Injectable } from '@nestjs/common';
import { manifest } from '@fixp/ip/manifest';
import { type Exchange, PeeringPolicy } from '@fixp/model';
import { DesiredEntries, type Plane } from '@fixp/plane-kit';
import { type Host, hostsOf, lanEntries } from './lan.js';

/** The peering LAN. All its entries follow from the exchange file, so it has no repository. */
@Injectable()
export class LanService implements Plane {
  current: { hosts: Host[]; policy: PeeringPolicy } | undefined;

  constructor(private readonly desired: DesiredEntries) {}

  configure(exchange: Exchange): void {
    this.current = { hosts: hostsOf(exchange), policy: new PeeringPolicy(exchange, manifest.name) };
    void this.desired.replace('lan', lanEntries(this.current.hosts));
  }
}
