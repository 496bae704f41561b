import { edgesOf, type Exchange, type Port, portName } from '@fixp/model';
import { getOrCreate, groupBy } from '@fixp/util';
import type { TopologyService } from '../topology/topology.service.js';
import { Graph } from './graph.js';

/** A snapshot of the revision and the topology, indexed for building trees. */
export class Layout {
  readonly graph: Graph;
  readonly switches: string[];
  readonly downPorts: Set<string>;
  private readonly ports: Map<string, Port>;
  private readonly edges = new Map<string, string[]>();

  constructor(
    private readonly exchange: Exchange,
    topology: TopologyService,
  ) {
    this.downPorts = topology.links.downPorts();
    const links = topology.links.all().map(({ ends }) => ends);
    const working = links.filter(([end]) => !this.downPorts.has(portName(end)));
    this.graph = new Graph(working, topology.avoided());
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
