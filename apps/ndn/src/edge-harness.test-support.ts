import { splitPortName } from '@fixp/model';
import { ndnEthertype, npcPort, p4nfEthertype } from '@fixp/ndn/p4nf';
import {
  Architecture,
  type Entry,
  type EntryKey,
  portsOfNext,
  tables,
  toLocalPorts,
  toPorts,
} from '@fixp/pipeline';
import { PipelineHarness } from '@fixp/pipeline-harness';

/**
 * One edge switch that runs the real pipeline. The core is left out: each other edge's NPC is on a
 * service port of this switch, which `edgeAt` names. An edge's id is its place in the list, from 1.
 */
export class EdgeHarness extends PipelineHarness {
  constructor(
    readonly name: string,
    private readonly edges: string[],
  ) {
    super();
    for (const [index, edge] of edges.entries()) {
      const port = this.portOf(edge);
      this.addMember({
        port,
        member: 0,
        architecture: Architecture.NDN,
        ethertypes: [p4nfEthertype],
      });
      const params = { next: toPorts([`${edge}/${npcPort}`]) };
      const table = tables['FixpIngress.ndn.core.edges'];
      this.change({
        set: [table.entry({ match: { edge: index + 1 }, action: 'to_edge', params })],
        remove: [],
      });
    }
  }

  addNdnPort(port: number, member = port): void {
    this.addMember({ port, member, architecture: Architecture.NDN, ethertypes: [ndnEthertype] });
  }

  change({ set, remove }: { set: Entry[]; remove: EntryKey[] }): void {
    this.install(
      set.map((entry) => {
        const next = entry.next && portsOfNext(entry.next);
        return next && !next.local
          ? {
              ...entry,
              next: toLocalPorts(next.names.map((name) => this.portOf(splitPortName(name).switch))),
            }
          : entry;
      }),
    );
    this.remove(remove);
  }

  /** Undefined for a member's port. */
  edgeAt(port: number): string | undefined {
    return this.edges.find((edge) => this.portOf(edge) === port);
  }

  private portOf(edge: string): number {
    return edge === this.name ? npcPort : npcPort + 1 + this.edges.indexOf(edge);
  }
}
