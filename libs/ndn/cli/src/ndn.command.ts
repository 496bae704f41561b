import type { Command } from 'commander';
import { addFib } from './commands/fib.js';
import { addGet } from './commands/get.js';
import { addImport } from './commands/import.js';
import { addKey } from './commands/key.js';
import { addNeighbors } from './commands/neighbors.js';
import { addPing } from './commands/ping.js';
import { addPins } from './commands/pins.js';
import { addPut } from './commands/put.js';
import { addRoutes } from './commands/routes.js';
import { addSimulate } from './commands/simulate.js';

export function command(program: Command): void {
  const ndn = program.command('ndn').description('work with Named Data Networking');
  addRoutes(ndn);
  addImport(ndn);
  addFib(ndn);
  addPins(ndn);
  addPing(ndn);
  addPut(ndn);
  addGet(ndn);
  addNeighbors(ndn);
  addKey(ndn);
  addSimulate(ndn);
}
