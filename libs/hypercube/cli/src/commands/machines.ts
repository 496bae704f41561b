import { v1 } from '@fixp/api';
import { type ListingOptions, printJson, printLines, printList, withClient } from '@fixp/cli-kit';

const service = v1.HypercubeServiceService;

export function listMachines(
  options: ListingOptions & { cube?: string; member?: string },
): Promise<void> {
  const filter = { cube: options.cube, member: options.member, pageSize: 1000 };
  return withClient(options, (client) =>
    printList(options, {
      fetch: (pageToken) => client.service(service).listHypercubeMachines({ ...filter, pageToken }),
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
    }),
  );
}

export async function addMachine(
  name: string,
  port: string,
  options: ListingOptions & { ip?: string[]; mac?: string },
): Promise<void> {
  const request = { name, port, mac: options.mac, addresses: options.ip };
  const { machine } = await withClient(options, (client) =>
    client.service(service).addHypercubeMachine(request),
  );
  printPlace(machine, options);
}

export async function moveMachine(
  name: string,
  port: string,
  options: ListingOptions & { mac?: string },
): Promise<void> {
  const { machine } = await withClient(options, (client) =>
    client.service(service).moveHypercubeMachine({ name, port, mac: options.mac }),
  );
  printPlace(machine, options);
}

export async function removeMachine(name: string, options: ListingOptions): Promise<void> {
  const reply = await withClient(options, (client) =>
    client.service(service).removeHypercubeMachine({ name }),
  );
  if (options.json) {
    printJson(reply);
  } else {
    printLines(reply.removed ? `Removed ${name}.` : `No machine was added as ${name}.`);
  }
}

function printPlace(machine: v1.HypercubeMachine | undefined, { json }: ListingOptions): void {
  if (json) {
    printJson(machine);
  } else if (machine) {
    printLines(`${machine.name} is on ${machine.port}, and must use the MAC ${machine.mac}.`);
  }
}
