import { BlockList, isIP } from 'node:net';
import type { Endpoint } from '@fixp/frames';

/** The networks from which a port's faces take packets. Without any list, all. */
export class Sources {
  private readonly list: BlockList | undefined;

  constructor(networks: readonly string[] | undefined) {
    this.list = networks && new BlockList();
    for (const network of networks ?? []) {
      const [address, length] = network.split('/');
      this.list?.addSubnet(address, Number(length), isIP(address) === 6 ? 'ipv6' : 'ipv4');
    }
  }

  has({ host, family }: Endpoint): boolean {
    return this.list?.check(host, family === 6 ? 'ipv6' : 'ipv4') ?? true;
  }
}
