import { readFileSync } from 'node:fs';
import { firstFreePort, freePorts } from '@fixp/servers';
import { packagePath } from '@fixp/util';

const loopbackAddress = /(?<=\b127\.\d+\.\d+\.\d+:|\[::1\]:)\d+\b/g;

/** Swaps fixed loopback ports for free ones, and the same port for the same one every time. */
export class PortMap {
  private readonly ports = new Map<string, string>();

  /** Ports from 25000 up stay as they are: those come from `freePorts` or from the system. */
  async rewrite(text: string): Promise<string> {
    const fresh = [...new Set(text.match(loopbackAddress))].filter(
      (port) => Number(port) > 0 && Number(port) < firstFreePort && !this.ports.has(port),
    );
    const free = await freePorts(fresh.length);
    fresh.forEach((port, index) => this.ports.set(port, String(free[index])));
    return text.replace(loopbackAddress, (port) => this.ports.get(port) ?? port);
  }
}

/** An exchange file's text with a free port in place of each loopback port. */
export function withFreePorts(text: string): Promise<string> {
  return new PortMap().rewrite(text);
}

/** The text of a file in `deploy/examples`. */
export function exampleFile(name: string): string {
  return readFileSync(packagePath('deploy', 'examples', name), 'utf8');
}
