import { edgesOf, type Exchange, type Link, type Port, portName } from '@fixp/model';
import { getOrCreate, groupBy } from '@fixp/util';
import { isGood, isUp } from '../topology/link-use.js';
import type { TopologyService } from '../topology/topology.service.js';
import { type Crossing, crossingsOf } from './detour-paths.js';
import { Graph } from './graph.js';

/** A snapshot of the revision and the topology, indexed for building trees and detours. */
export class Layout {
  readonly graph: Graph;
  readonly switches: string[];
  readonly links: Link[];
  /** Those that are neither down, bad nor drained. */
  readonly goodLinks: Link[];
  /** By the name of the near end. */
  readonly crossings: Map<string, Crossing>;
  /** Both ends of each link that trees leave out. */
  readonly unusedPorts: Set<string>;
  /** The switches that cannot be reached, and that no link in use leads to. */
  readonly dead: Set<string>;
  private readonly ports: Map<string, Port>;
  private readonly edges = new Map<string, string[]>();

  constructor(
    private readonly exchange: Exchange,
    topology: TopologyService,
  ) {
    const links = topology.links.all();
    const avoided = topology.avoidedLinks();
    const unused = links.filter((link) => !isUp(link) || avoided.has(link));
    this.links = links;
    this.goodLinks = links.filter(isGood);
    this.crossings = new Map(links.flatMap(crossingsOf).map((way) => [portName(way.near), way]));
    this.unusedPorts = new Set(unused.flatMap(({ ends }) => ends.map(portName)));
    const used = links
      .map(({ ends }) => ends)
      .filter(([end]) => !this.unusedPorts.has(portName(end)));
    this.graph = new Graph(used, topology.lostSwitches());
    this.dead = topology.lostSwitches();
    used.flat().forEach((end) => this.dead.delete(end.switch));
    this.switches = exchange.switches.map(({ name }) => name);
    this.ports = new Map(exchange.ports.map((port) => [port.name, port]));
  }

  edgesOf(plane: string): string[] {
    return getOrCreate(this.edges, plane, () => edgesOf(this.exchange, plane));
  }

  /** The numbers, by switch, of those named ports that are enabled for the plane. */
  portsOf(plane: string, names: string[]): Map<string, number[]> {
    const ports = names
      .flatMap((name) => this.ports.get(name) ?? [])
      .filter(({ planes }) => plane in planes);
    const bySwitch = groupBy(ports, (port) => port.switch);
    return new Map([...bySwitch].map(([name, list]) => [name, list.map(({ number }) => number)]));
  }
}
