import { status } from '@grpc/grpc-js';
import type { v1 } from '@fixp/api';
import { canonicalMac, claimsOf, maxAddresses, placementFault } from '@fixp/hypercube/manifest';
import type { HypercubePort, Machine } from '@fixp/hypercube/manifest';
import { macOf, maxMachineNumber, splitMac } from '@fixp/hypercube/reuni';
import { type Caller, canonicalHostAddress } from '@fixp/model';
import { actsFor, invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { MachineTable } from './machine-table.js';

const maxStoredMachines = 50_000;
/** So that one member cannot use up `maxStoredMachines`, or a node's machine numbers. */
const maxPerPort = 4096;

/** The machine that an add request describes. Throws if it cannot be added. */
export function added(
  table: MachineTable,
  port: HypercubePort,
  request: v1.AddHypercubeMachineRequest,
  caller: Caller,
): Machine {
  const { name } = request;
  if (!/^[A-Za-z0-9][\w.-]{0,62}$/.test(name)) {
    throw invalidField('name', "A machine's name is up to 63 letters, digits, ., - and _");
  }
  if (request.addresses.length > maxAddresses) {
    throw invalidField('addresses', `A machine has up to ${maxAddresses} addresses`);
  }
  const addresses = [
    ...new Set(
      request.addresses.map((text) => parseField('addresses', canonicalHostAddress, text)),
    ),
  ];
  const namesake = table.stored.get(name);
  const old = namesake && !table.hasLeft(namesake) ? namesake : undefined;
  if (old) {
    const isRetry =
      old.port === port.name &&
      old.addresses.join() === addresses.join() &&
      (request.mac === '' || parseField('mac', canonicalMac, request.mac) === old.mac);
    if (!isRetry) {
      const message = `There is already a machine called ${name}; move or remove it, or use another name`;
      throw new StatusError(status.ALREADY_EXISTS, message);
    }
  } else if (table.stored.size >= maxStoredMachines && inUse(table).length >= maxStoredMachines) {
    throw exhausted(`The exchange holds ${maxStoredMachines} added machines`);
  }
  return placed(table, { name, addresses }, port, {
    mac: request.mac || old?.mac,
    number: 1,
    caller,
  });
}

export function moved(
  table: MachineTable,
  old: Machine,
  port: HypercubePort,
  mac: string,
  caller: Caller,
): Machine {
  if (port.memberUid !== old.memberUid) {
    throw invalidField('port', `${old.name} is ${old.member}'s, but ${port.name} is not`);
  }
  return placed(table, old, port, {
    mac: mac || undefined,
    number: splitMac(old.mac).number || 1,
    caller,
  });
}

function placed(
  table: MachineTable,
  { name, addresses }: Pick<Machine, 'name' | 'addresses'>,
  port: HypercubePort,
  {
    mac: askedMac,
    number: preferredNumber,
    caller,
  }: { mac?: string; number: number; caller: Caller },
): Machine {
  const at = {
    name,
    cube: port.cube,
    port: port.name,
    member: port.member,
    memberUid: port.memberUid,
  };
  const rivalsOf = (machine: Machine): { claim: string; holder: Machine }[] =>
    claimsOf(machine).flatMap((claim) => {
      const holder = table.holderOf(claim);
      return holder && holder.name !== name ? { claim, holder } : [];
    });
  const isFree = (mac: string): boolean => rivalsOf({ ...at, mac, addresses: [] }).length === 0;
  const mac =
    askedMac === undefined
      ? (port.mac ?? freeMac(port, preferredNumber, isFree))
      : parseField('mac', canonicalMac, askedMac);
  const fault = placementFault(mac, port);
  if (fault) {
    throw invalidField('mac', `The MAC does not fit: ${fault.cause}; ${fault.fix}`);
  }
  const machine = { ...at, mac, addresses };
  const rival = rivalsOf(machine).find(({ holder }) => !table.hasLeft(holder));
  if (rival) {
    const { claim, holder } = rival;
    const who = actsFor(caller, holder)
      ? `${holder.name || 'a machine of the exchange file'}, on port ${holder.port}`
      : 'another member';
    throw new StatusError(status.ALREADY_EXISTS, `${claim} already belongs to ${who}`);
  }
  const others = [...table.stored.values()].filter(
    (other) =>
      other.port === port.name && other.memberUid === port.memberUid && other.name !== name,
  );
  if (others.length >= maxPerPort) {
    throw exhausted(`Port ${port.name} has ${maxPerPort} added machines`);
  }
  return machine;
}

function inUse(table: MachineTable): Machine[] {
  return [...table.stored.values()].filter((machine) => !table.hasLeft(machine));
}

function freeMac(port: HypercubePort, preferred: number, isFree: (mac: string) => boolean): string {
  if (isFree(macOf(port.node, preferred))) {
    return macOf(port.node, preferred);
  }
  for (let number = 1; number <= maxMachineNumber; number++) {
    if (isFree(macOf(port.node, number))) {
      return macOf(port.node, number);
    }
  }
  throw exhausted(`Node ${port.node} has ${maxMachineNumber} machines`);
}

function parseField(field: string, canonical: (text: string) => string, text: string): string {
  try {
    return canonical(text);
  } catch (error) {
    throw invalidField(field, messageOf(error));
  }
}

function exhausted(what: string): StatusError {
  return new StatusError(status.RESOURCE_EXHAUSTED, `${what}, which is the limit; remove some`);
}
