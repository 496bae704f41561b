import type { v1 } from '@fixp/api';
import {
  type ListingOptions,
  printJson,
  printLines,
  printList,
  printResult,
  withService,
} from '@fixp/cli-kit';

export function listMachines(
  options: ListingOptions & { cube?: string; member?: string },
): Promise<void> {
  const filter = { cube: options.cube, member: options.member, pageSize: 1000 };
  return printList(options, 'HypercubeService', {
    fetch: (service, pageToken) => service.listHypercubeMachines({ ...filter, pageToken }),
    items: ({ machines }) => machines,
    columns: {
      NAME: ({ name }) => name || '(exchange file)',
      PORT: ({ port }) => port,
      MEMBER: ({ member }) => member,
      MAC: ({ mac }) => mac,
      ADDRESSES: ({ addresses }) => addresses.join(' '),
      PROBLEM: ({ problem }) => problem,
    },
    empty: 'There are no such machines.',
  });
}

export async function addMachine(
  name: string,
  port: string,
  options: ListingOptions & { ip?: string[]; mac?: string },
): Promise<void> {
  const request = { name, port, mac: options.mac, addresses: options.ip };
  const { machine } = await withService(options, 'HypercubeService', (service) =>
    service.addHypercubeMachine(request),
  );
  printPlace(machine, options);
}

export async function moveMachine(
  name: string,
  port: string,
  options: ListingOptions & { mac?: string },
): Promise<void> {
  const { machine } = await withService(options, 'HypercubeService', (service) =>
    service.moveHypercubeMachine({ name, port, mac: options.mac }),
  );
  printPlace(machine, options);
}

export async function removeMachine(name: string, options: ListingOptions): Promise<void> {
  const reply = await withService(options, 'HypercubeService', (service) =>
    service.removeHypercubeMachine({ name }),
  );
  const line = reply.removed ? `Removed ${name}.` : `No machine was added as ${name}.`;
  printResult(options, reply, line);
}

function printPlace(machine: v1.HypercubeMachine | undefined, { json }: ListingOptions): void {
  if (json) {
    printJson(machine);
  } else if (machine) {
    printLines(`${machine.name} is on ${machine.port}, and must use the MAC ${machine.mac}.`);
  }
}
