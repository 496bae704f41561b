import type { ChildProcess } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Namespace } from '@fixp/test-kit';
import { waitFor } from '@fixp/util';

export interface NfdOptions {
  /** Where its socket, key chain and settings go. */
  folder: string;
  udpPort?: number;
  /** It propagates this name when an application registers a prefix under it. */
  identity?: string;
  /** It takes its neighbours' prefixes, in place of propagating its own. */
  takesRegistrations?: boolean;
}

/** A real NFD, with UDP, TCP and Ethernet faces. It listens on every address of its namespace. */
export class Nfd {
  private constructor(
    private readonly namespace: Namespace,
    private readonly environment: string[],
    readonly process: ChildProcess,
  ) {}

  static async start(namespace: Namespace, options: NfdOptions): Promise<Nfd> {
    const { folder, identity = '/operator' } = options;
    const [socket, settings] = [join(folder, 'nfd.sock'), join(folder, 'nfd.conf')];
    mkdirSync(folder, { recursive: true });
    writeFileSync(settings, settingsFor(socket, options));
    const environment = [`HOME=${folder}`, `NDN_CLIENT_TRANSPORT=unix://${socket}`];
    // NFD and its first client would otherwise race to make the key chain.
    await namespace.run('env', ...environment, 'ndnsec', 'key-gen', identity);
    const child = namespace.start('env', [...environment, 'nfd', '-c', settings]);
    let log = '';
    child.stderr.on('data', (text: Buffer) => (log = (log + text.toString()).slice(-2000)));
    const nfd = new Nfd(namespace, environment, child);
    const answers = (): Promise<unknown> => nfd.run('nfdc', 'route', 'list').catch(() => false);
    await waitFor('NFD to start', () => child.exitCode !== null || answers(), {
      timeoutMs: 20_000,
      intervalMs: 100,
    });
    if (child.exitCode !== null) {
      throw new Error(`NFD did not start:\n${log}`);
    }
    return nfd;
  }

  /** Runs a client, such as `nfdc`, and gives its output. */
  run(...command: string[]): Promise<string> {
    return this.namespace.run('env', ...this.environment, ...command);
  }

  /** Starts a client, which ends with the namespace. */
  spawn(...command: string[]): ChildProcess {
    return this.namespace.start('env', [...this.environment, ...command]);
  }
}

function settingsFor(socket: string, { udpPort = 6363, takesRegistrations }: NfdOptions): string {
  return `
    log {
      default_level WARN
    }
    tables {
      cs_max_packets 65536
    }
    face_system {
      unix {
        path ${socket}
      }
      udp {
        port ${udpPort}
        enable_v6 no
        mcast no
      }
      tcp {
        port ${udpPort}
        enable_v6 no
      }
      ether {
        mcast yes
      }
    }
    authorizations {
      authorize {
        certfile any
        privileges {
          faces
          fib
          cs
          strategy-choice
        }
      }
    }
    rib {
      localhost_security {
        trust-anchor {
          type any
        }
      }
      readvertise_nlsr yes
      ${takesRegistrations ? 'localhop_security { trust-anchor { type any } }' : 'auto_prefix_propagate { cost 15 }'}
    }
  `;
}
