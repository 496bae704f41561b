declare const brand: unique symbol;

/**
 * A set of ports, in a canonical spelling. A plane gives it as an action's `next` parameter; the
 * fabric turns it into a number and gets each frame to each of the ports once.
 */
export type Next = string & { readonly [brand]: true };

/** Nexts below this number mean that port of the switch at hand, and need no table. */
export const firstAllocatedNext = 512;

/** Members' or service ports, each written `switch/number`, anywhere in the fabric. */
export function toPorts(ports: Iterable<string>): Next {
  return [...new Set(ports)].sort().join(' ') as Next;
}

/**
 * Ports of whichever switch holds the entry, links included. A frame sent over a link in this way
 * is looked up again by its architecture at the other end.
 */
export function toLocalPorts(numbers: Iterable<number>): Next {
  return [...new Set(numbers)].sort((first, second) => first - second).join(' ') as Next;
}

export type NextPorts = { local: true; numbers: number[] } | { local: false; names: string[] };

export function portsOfNext(next: string): NextPorts {
  const parts = next.split(' ').filter(Boolean);
  return parts.length > 0 && parts.every((part) => /^\d+$/.test(part))
    ? { local: true, numbers: parts.map(Number) }
    : { local: false, names: parts };
}
