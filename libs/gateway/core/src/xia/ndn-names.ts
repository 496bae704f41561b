// An XIA address as an NDN name: a component for each XID of its fallback and one for its CID, or
// else the whole address in one component.
import { Component, type Name, TT } from '@ndn/packet';
import { type Dag, dagTo, formatAddress, intentOf, parseAddress } from '@fixp/xia/xip';

export function ndnNameOf(prefix: Name, address: Dag): Name {
  const xids = address.nodes.map(({ xid }) => xid);
  const text = formatAddress(address);
  const isPath = text === formatAddress(dagTo(intentOf(address), xids.slice(0, -1)));
  const component = (word: string): Component =>
    new Component(TT.GenericNameComponent, Buffer.from(word));
  return prefix.append(...(isPath ? xids : [text]).map(component));
}

/** Reads the components after the prefix. */
export function addressIn(components: Name): Dag {
  const words = components.comps.map(({ text }) => text);
  const fallback = words.slice(0, -1).join(' ');
  return parseAddress(fallback ? `RE ( ${fallback} ) ${words.at(-1)}` : words.join(''));
}
