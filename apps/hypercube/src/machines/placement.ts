import { status } from '@grpc/grpc-js';
import type { v1 } from '@fixp/api';
import { canonicalMac, claimsOf, maxAddresses, placementFault } from '@fixp/hypercube/manifest';
import type { HypercubePort, Machine } from '@fixp/hypercube/manifest';
import { macOf, maxMachineNumber, splitMac } from '@fixp/hypercube/reuni';
import { canonicalHostAddress } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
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
  const old = table.stored.get(name);
  if (old) {
    const isRetry =
      old.port === port.name &&
      old.member === port.member &&
      old.addresses.join() === addresses.join() &&
      (request.mac === '' || parseField('mac', canonicalMac, request.mac) === old.mac);
    if (!isRetry) {
      const message = `There is already a machine called ${name}; move or remove it, or use another name`;
      throw new StatusError(status.ALREADY_EXISTS, message);
    }
  } else if (table.stored.size >= maxStoredMachines) {
    throw exhausted(`The exchange holds ${maxStoredMachines} added machines`);
  }
  return placed(table, { name, addresses }, port, request.mac || old?.mac, 1);
}

export function moved(
  table: MachineTable,
  old: Machine,
  port: HypercubePort,
  mac: string,
): Machine {
  if (port.member !== old.member) {
    throw invalidField('port', `${old.name} is ${old.member}'s, but ${port.name} is not`);
  }
  return placed(table, old, port, mac || undefined, splitMac(old.mac).number || 1);
}

function placed(
  table: MachineTable,
  { name, addresses }: Pick<Machine, 'name' | 'addresses'>,
  port: HypercubePort,
  askedMac: string | undefined,
  preferredNumber: number,
): Machine {
  const at = { name, cube: port.cube, port: port.name, member: port.member };
  const takenClaim = (machine: Machine): string | undefined =>
    claimsOf(machine).find((claim) => (table.holderOf(claim)?.name ?? name) !== name);
  const isFree = (mac: string): boolean => !takenClaim({ ...at, mac, addresses: [] });
  const mac =
    askedMac === undefined
      ? (port.mac ?? freeMac(port, preferredNumber, isFree))
      : parseField('mac', canonicalMac, askedMac);
  const fault = placementFault(mac, port);
  if (fault) {
    throw invalidField('mac', `The MAC does not fit: ${fault.cause}; ${fault.fix}`);
  }
  const machine = { ...at, mac, addresses };
  const taken = takenClaim(machine);
  const holder = taken && table.holderOf(taken);
  if (holder) {
    const who = holder.name || 'a machine of the exchange file';
    const message = `${taken} already belongs to ${who}, on port ${holder.port}`;
    throw new StatusError(status.ALREADY_EXISTS, message);
  }
  const others = [...table.stored.values()].filter(
    (other) => other.port === port.name && other.name !== name,
  );
  if (others.length >= maxPerPort) {
    throw exhausted(`Port ${port.name} has ${maxPerPort} added machines`);
  }
  return machine;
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
