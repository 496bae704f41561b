import { status } from '@grpc/grpc-js';
import {
  canonicalMac,
  claimsOf,
  type HypercubePort,
  type Machine,
  maxAddresses,
  placementFault,
} from '@fixp/hypercube/manifest';
import { macOf, maxMachineNumber, splitMac } from '@fixp/hypercube/reuni';
import { canonicalHostAddress } from '@fixp/model';
import { invalidField } from '@fixp/plane-kit';
import { StatusError } from '@fixp/service-kit';
import { messageOf } from '@fixp/util';
import type { MachineBook } from './machine-book.js';

const maxStoredMachines = 50_000;
/** So that one member cannot use up the exchange's, or a node's numbers. */
const maxPerPort = 4096;

/** Gives the machine that a request to add one asks for, or throws the reason why not. */
export function added(
  book: MachineBook,
  port: HypercubePort,
  request: { name: string; mac: string; addresses: string[] },
): Machine {
  const { name } = request;
  if (!/^[A-Za-z0-9][\w.-]{0,62}$/.test(name)) {
    throw invalidField('name', "A machine's name is up to 63 letters, digits, ., - and _");
  }
  if (request.addresses.length > maxAddresses) {
    throw invalidField('addresses', `A machine has up to ${maxAddresses} addresses`);
  }
  const addresses = [
    ...new Set(request.addresses.map((text) => read('addresses', canonicalHostAddress, text))),
  ];
  const old = book.stored.get(name);
  if (old) {
    const isRetry =
      old.port === port.name &&
      old.member === port.member &&
      old.addresses.join() === addresses.join() &&
      (request.mac === '' || read('mac', canonicalMac, request.mac) === old.mac);
    if (!isRetry) {
      const message = `There is already a machine called ${name}; move or remove it, or use another name`;
      throw new StatusError(status.ALREADY_EXISTS, message);
    }
  } else if (book.stored.size >= maxStoredMachines) {
    throw exhausted(`The exchange holds ${maxStoredMachines} added machines`);
  }
  return placed(book, { name, addresses }, port, request.mac || old?.mac, 1);
}

export function moved(book: MachineBook, old: Machine, port: HypercubePort, mac: string): Machine {
  if (port.member !== old.member) {
    throw invalidField('port', `${old.name} is ${old.member}'s, but ${port.name} is not`);
  }
  return placed(book, old, port, mac || undefined, splitMac(old.mac).number || 1);
}

function placed(
  book: MachineBook,
  { name, addresses }: Pick<Machine, 'name' | 'addresses'>,
  port: HypercubePort,
  askedMac: string | undefined,
  preferredNumber: number,
): Machine {
  const at = { name, cube: port.cube, port: port.name, member: port.member };
  const takenClaim = (machine: Machine): string | undefined =>
    claimsOf(machine).find((claim) => (book.holderOf(claim)?.name ?? name) !== name);
  const isFree = (mac: string): boolean => !takenClaim({ ...at, mac, addresses: [] });
  const mac =
    askedMac === undefined
      ? (port.mac ?? freeMac(port, preferredNumber, isFree))
      : read('mac', canonicalMac, askedMac);
  const fault = placementFault(mac, port);
  if (fault) {
    throw invalidField('mac', `The MAC does not fit: ${fault.cause}; ${fault.fix}`);
  }
  const machine = { ...at, mac, addresses };
  const taken = takenClaim(machine);
  const holder = taken && book.holderOf(taken);
  if (holder) {
    const who = holder.name || 'a machine of the exchange file';
    const message = `${taken} already belongs to ${who}, on port ${holder.port}`;
    throw new StatusError(status.ALREADY_EXISTS, message);
  }
  const beside = [...book.stored.values()].filter(
    (other) => other.port === port.name && other.name !== name,
  );
  if (beside.length >= maxPerPort) {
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

function read(field: string, canonical: (text: string) => string, text: string): string {
  try {
    return canonical(text);
  } catch (error) {
    throw invalidField(field, messageOf(error));
  }
}

function exhausted(what: string): StatusError {
  return new StatusError(status.RESOURCE_EXHAUSTED, `${what}, which is the limit; remove some`);
}
