import type { Command } from 'commander';
import type { v1 } from '@fixp/api';
import {
  type Columns,
  counted,
  listing,
  type ListingOptions,
  printJson,
  printLines,
  printTable,
  withClient,
} from '@fixp/cli-kit';
import { inBatches } from '@fixp/util';
import { healthName, withPortWords } from './exchange/states.js';

const portsPerRow = 5;

export function command(program: Command): void {
  listing(program.command('status'))
    .description(
      "show the state of the services, switches and links, each port's engine, and the ports that are out of service",
    )
    .action(status);
}

async function status(options: ListingOptions): Promise<void> {
  const reply = await withClient(options, (client) => client.exchange.getStatus());
  const { name, revision, memberCount: members, portCount: ports, engines } = reply;
  const services = reply.services.map(withState);
  const switches = reply.switches.map(withState);
  const links = reply.links.map(withState);
  const portsOutOfService = reply.ports.map(withPortWords);
  if (options.json) {
    printJson({
      name,
      revision,
      members,
      ports,
      services,
      switches,
      links,
      portsOutOfService,
      engines,
    });
    return;
  }
  printLines(
    revision === 0
      ? 'No file has been applied yet.'
      : `${name}: revision ${revision}, ${counted(members, 'member')}, ${counted(ports, 'port')}`,
  );
  printSection(services, {
    SERVICE: (service) => service.name,
    STATE: ({ state, inUse }) => (inUse ? state : 'not in use'),
    PROBLEMS: ({ problems }) => problems.join('; '),
  });
  printSection(switches, {
    SWITCH: (item) => item.name,
    STATE: ({ state, drained }) => (drained ? `${state}, drained` : state),
    ADDRESS: ({ address }) => address,
    PROBLEM: ({ problem }) => problem,
  });
  printSection(links, {
    LINK: ({ first, second }) => `${first} - ${second}`,
    STATE: ({ state, drained, avoided }) =>
      drained ? `${state}, drained` : avoided ? `${state}, avoided` : state,
    PROBLEM: ({ problem }) => problem,
  });
  printSection(engines.flatMap(inRows), {
    ENGINE: ({ engine }) => engine,
    PORTS: (row) => row.ports.join(' '),
    REASON: ({ reason }) => reason,
  });
  printSection(portsOutOfService, {
    PORT: (port) => port.name,
    MEMBER: ({ member }) => member,
    STATE: ({ state }) => state,
    LINK: ({ link }) => link,
    PROBLEM: ({ link, linkProblem }) => (link === 'down' ? linkProblem : ''),
  });
}

function inRows(status: v1.EngineStatus): v1.EngineStatus[] {
  return inBatches(status.ports, portsPerRow).map((ports) => ({ ...status, ports }));
}

function withState<Item extends { health: v1.Health }>({
  health,
  ...rest
}: Item): Omit<Item, 'health'> & { state: string } {
  return { ...rest, state: healthName(health) };
}

function printSection<Item>(items: Item[], columns: Columns<Item>): void {
  if (items.length > 0) {
    printLines('');
    printTable(items, columns);
  }
}
