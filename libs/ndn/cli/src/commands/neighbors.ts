import type { Command } from 'commander';
import { listing, type ListingOptions, printList } from '@fixp/cli-kit';

export function addNeighbors(ndn: Command): void {
  listing(ndn.command('neighbors'))
    .alias('neighbours')
    .description("list the members' NDVR routers, and why any are refused")
    .option('--member <name>', "only this member's")
    .action(list);
}

function list(options: ListingOptions & { member?: string }): Promise<void> {
  return printList(options, 'NdvrService', {
    fetch: (service, pageToken) => service.listNdvrNeighbors({ member: options.member, pageToken }),
    items: (page) => page.neighbors,
    columns: {
      ROUTER: ({ router }) => router,
      MEMBER: ({ member }) => member,
      PORT: ({ port }) => port,
      SINCE: ({ since }) => new Date(since),
      OFFERED: ({ offered }) => offered,
      ACCEPTED: ({ accepted }) => accepted,
      TOLD: ({ told }) => told,
      STATE: ({ key, problems }) => problems.join('; ') || (key ? 'verified' : 'fetching'),
    },
    empty: 'No NDVR router is heard. A port speaks NDVR if it has "ndn: { ndvr: true }".',
  });
}
