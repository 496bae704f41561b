import { createHash } from 'node:crypto';
import type { InterfaceChanges, KernelEngine, KernelPort } from '@fixp/p4/ebpf-engine';
import type { VxlanPort } from '@fixp/p4/ports';

export const ipv4Number = (host: string): number =>
  host.split('.').reduce((sum, part) => (sum << 8) | Number(part), 0);

/** The kernel VXLAN interface of one UDP port, and the tunnels that share it. */
export class TunnelInterface {
  readonly index: number;
  private readonly name: string;
  private readonly tunnels = new Map<KernelPort, { vni: number; remote: number }>();
  private first: KernelPort | undefined;

  /** Its name comes from `owner`, so that a restarted process finds it and no other does. */
  constructor(
    private readonly engine: KernelEngine,
    private readonly changes: InterfaceChanges,
    owner: string,
    udpPort: number,
  ) {
    this.name = `fixp${createHash('sha256').update(owner).digest('hex').slice(0, 4)}v${udpPort}`;
    this.index = changes.addVxlan(this.name, udpPort);
  }

  /** Call it again whenever the port's remote changes. */
  set(kernel: KernelPort, port: VxlanPort): void {
    const remote = port.remote ? ipv4Number(port.remote.host) : 0;
    if (this.tunnels.get(kernel)?.remote === remote) return;
    this.forget(kernel);
    this.tunnels.set(kernel, { vni: port.vni, remote });
    for (const from of [remote, 0]) this.engine.setTunnel([this.index, port.vni, from], kernel);
    this.chooseFirst();
  }

  remove(kernel: KernelPort): void {
    this.forget(kernel);
    this.chooseFirst();
  }

  close(): void {
    this.engine.detach(this.index);
    this.changes.undo(this.name);
  }

  private forget(kernel: KernelPort): void {
    const old = this.tunnels.get(kernel);
    if (!old) return;
    this.tunnels.delete(kernel);
    const [other] = [...this.tunnels].find(([, { vni }]) => vni === old.vni) ?? [];
    this.engine.setTunnel([this.index, old.vni, old.remote], undefined);
    this.engine.setTunnel([this.index, old.vni, 0], other);
  }

  /** The first counts the datagrams that belong to no tunnel. */
  private chooseFirst(): void {
    const [first] = this.tunnels.keys();
    if (first === this.first) return;
    this.first = first;
    if (first) this.engine.attach(this.index, first);
    else this.engine.detach(this.index);
  }
}
