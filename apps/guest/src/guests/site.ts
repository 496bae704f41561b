import type { v1 } from '@fixp/api';
import { type GuestSettings, manifest } from '@fixp/guest/manifest';
import {
  type Exchange,
  isActive,
  macsOf,
  PeeringPolicy,
  type PlanePort,
  portsOf,
} from '@fixp/model';
import { formatMac, getOrCreate } from '@fixp/util';
import { isLinkScope } from './guest.js';

export type GuestPort = PlanePort<GuestSettings>;

/** What one revision says about guests: which ports have opted in, and who peers with whom. */
export class Site {
  private readonly policies = new Map<number, PeeringPolicy>();
  private readonly ports: GuestPort[];
  private readonly byUid: Map<number, GuestPort>;
  private readonly byName: Map<string, GuestPort>;
  private readonly memberOfMac: Map<string | undefined, string | undefined>;

  constructor(private readonly exchange: Exchange) {
    this.ports = portsOf(exchange, manifest);
    this.byUid = new Map(this.ports.map((port) => [port.uid, port]));
    this.byName = new Map(this.ports.map((port) => [port.name, port]));
    this.memberOfMac = new Map(
      exchange.ports.flatMap((port) => macsOf(port).map((mac) => [mac, port.member])),
    );
  }

  policyOf(ethertype: number): PeeringPolicy {
    const create = (): PeeringPolicy => new PeeringPolicy(this.exchange, manifest.name, ethertype);
    return getOrCreate(this.policies, ethertype, create);
  }

  portsOf(ethertype: number): GuestPort[] {
    return this.ports.filter((port) => hasOptedIn(port, ethertype));
  }

  /** The named port, if it has opted in. */
  port(ethertype: number, name: string): GuestPort | undefined {
    const port = this.byName.get(name);
    return hasOptedIn(port, ethertype) ? port : undefined;
  }

  /** Those of a flow's ports that are still opted in. */
  portsAmong(ethertype: number, ids: number[]): GuestPort[] {
    if (isLinkScope(ids)) {
      return this.portsOf(ethertype);
    }
    return ids
      .flatMap((id) => this.byUid.get(id) ?? [])
      .filter((port) => hasOptedIn(port, ethertype));
  }

  whyNotSent(
    ethertype: number,
    { port: name, frame, fromPort }: v1.GuestPacketOut,
  ): string | undefined {
    const port = this.port(ethertype, name);
    const from = this.port(ethertype, fromPort);
    if (!port || (fromPort && !from)) {
      return `"${port ? fromPort : name}" is not a port that has opted in to this guest`;
    }
    if (!isActive(port) || (from && !isActive(from))) {
      return `Port "${isActive(port) ? fromPort : name}" is not active`;
    }
    if (frame.length < 14 || frame.readUInt16BE(12) !== ethertype) {
      return "The frame does not have this guest's ethertype";
    }
    if (frame.length - 14 > port.mtu) {
      return `The frame is longer than the port's MTU of ${port.mtu}`;
    }
    const senders = [from?.member, this.memberOfMac.get(formatMac(frame.subarray(6, 12)))];
    if (senders.some((sender) => sender && !this.policyOf(ethertype).allows(sender, port.member))) {
      return "The frame's sender does not peer with the port's member";
    }
    return undefined;
  }
}

function hasOptedIn(port: GuestPort | undefined, ethertype: number): boolean {
  return port?.settings.ethertypes.includes(ethertype) ?? false;
}
