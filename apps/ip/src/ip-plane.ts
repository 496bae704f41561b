import { Injectable } from '@nestjs/common';
import { manifest } from '@fixp/ip/manifest';
import { type Exchange, PeeringPolicy } from '@fixp/model';
import { glassPage, type Plane, PublicCalls, whenReady, DesiredEntries } from '@fixp/plane-kit';
import { type Host, hostsOf, lanEntries } from './lan.js';
import { resolve, routesOf } from './looking-glass.js';

/** The peering LAN. All its entries follow from the exchange file, so it stores nothing. */
@Injectable()
export class IpPlane implements Plane {
  private lan: { hosts: Host[]; policy: PeeringPolicy } | undefined;

  constructor(
    private readonly desired: DesiredEntries,
    calls: PublicCalls,
  ) {
    calls.serveLookingGlass({
      listGlassRoutes: (request) => glassPage(routesOf(whenReady(this.lan).hosts), request),
      resolve: (request) => resolve(whenReady(this.lan).hosts, whenReady(this.lan).policy, request),
    });
  }

  configure(exchange: Exchange): void {
    this.lan = { hosts: hostsOf(exchange), policy: new PeeringPolicy(exchange, manifest.name) };
    void this.desired.replace('lan', lanEntries(this.lan.hosts));
  }
}
