import {
  type Component,
  componentsOf,
  encodeComponent,
  genericComponent,
  type Name,
  parseName,
} from '@fixp/ndn/p4nf';
import { encodeInteger } from '@fixp/ndn/wire';

export const ndvrPrefix = parseName('/localhop/ndvr');
export const helloPrefix = parseName('/localhop/ndvr/dvannc');
/** The paper's name for a hello. */
export const ehloPrefix = parseName('/localhop/ndvr/ehlo');
const dvInfoPrefix = parseName('/localhop/ndvr/dvinfo');

const routerMarker = parseName('/%C1.Router');
const segmentComponent = 50;
/** A router's name comes twice in each entry of a table, and in each hello. */
const maxRouterBytes = 128;

export function textComponent(value: string): Name {
  return encodeComponent({ type: genericComponent, value });
}

export function numberComponent(number: number, type = genericComponent): Name {
  return encodeInteger(type, number).toString('latin1');
}

/** Undefined unless it is a NonNegativeInteger of up to 32 bits, as versions are. */
export function numberOf(component: Component | undefined): number | undefined {
  const bytes = Buffer.from(component?.value ?? '', 'latin1');
  return [1, 2, 4].includes(bytes.length) ? bytes.readUIntBE(0, bytes.length) : undefined;
}

export function join(components: Component[]): Name {
  return components.map(encodeComponent).join('');
}

/** Whether a name is `/<network>/%C1.Router/<name>`. */
export function isRouterName(name: Name): boolean {
  const components = componentsOf(name);
  return (
    components.length === 3 &&
    encodeComponent(components[1]) === routerMarker &&
    name.length <= maxRouterBytes
  );
}

export function isNetworkName(name: Name): boolean {
  return componentsOf(name).length === 1;
}

export function networkOf(router: Name): Name {
  return join(componentsOf(router).slice(0, 1));
}

/** Where the keys of a router or a network are. */
export function keysOf(identity: Name): Name {
  return identity + textComponent('KEY');
}

/** Part 0 has the name that every NDVR router knows. */
export function dvInfoName(router: Name, version: number, part = 0): Name {
  const name = dvInfoPrefix + router + numberComponent(version);
  return part === 0 ? name : name + numberComponent(part, segmentComponent);
}

/** Undefined unless the name is that of one of this router's tables. */
export function readDvInfoName(
  name: Name,
  router: Name,
): { version: number; part: number } | undefined {
  const prefix = dvInfoPrefix + router;
  const rest = name.startsWith(prefix) ? componentsOf(name.slice(prefix.length)) : [];
  const version = numberOf(rest.at(0));
  const isPart = rest.length === 2 && rest[1].type === segmentComponent;
  const part = rest.length === 1 ? 0 : isPart ? numberOf(rest[1]) : undefined;
  return version === undefined || part === undefined ? undefined : { version, part };
}
