// The few requests of rtnetlink(7) that make and change interfaces.
import { addressOf, checked, libc, Socket } from '@fixp/p4/ports';
import { getSystemErrorMap } from 'node:util';

const [netlinkFamily, rawSocket] = [16, 3];
const types = { error: 2, newLink: 16, deleteLink: 17, getLink: 18, newQueue: 36 };
const [requestFlag, acknowledge, replace, exclusive, create] = [1, 4, 0x100, 0x200, 0x400];
const link = { name: 3, mtu: 4, queueLength: 13, info: 18, families: 26 };
const [kindAttribute, dataAttribute] = [1, 2];
const vxlan = { learning: 7, port: 15, external: 25 };
const [ipv6Family, addressGeneration, noAddress] = [10, 8, 1];
const [headerBytes, linkHeaderBytes] = [16, 16];
const rootQueue = 0xffffffff;

export const interfaceFlags = { up: 0x1, noArp: 0x80, promiscuous: 0x100 };

export interface LinkInfo {
  index: number;
  flags: number;
  mtu: number;
  /** Such as `veth`. A network card has none. */
  kind: string | undefined;
}

const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);
const text = (value: string): Buffer => Buffer.from(`${value}\0`);

function attribute(type: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const padding = Buffer.alloc(-content.length & 3);
  return Buffer.concat([words((4 + content.length) | (type << 16)), content, padding]);
}

function attributesIn(bytes: Buffer = Buffer.alloc(0)): Map<number, Buffer> {
  const found = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= bytes.length; at += Math.max(4, (bytes.readUInt16LE(at) + 3) & ~3)) {
    found.set(
      bytes.readUInt16LE(at + 2) & 0x3fff,
      bytes.subarray(at + 4, at + bytes.readUInt16LE(at)),
    );
  }
  return found;
}

/** Linux answers within the call that sends. */
function request(type: number, flags: number, ...parts: Buffer[]): Buffer {
  const socket = new Socket(netlinkFamily, rawSocket);
  try {
    const body = Buffer.concat(parts);
    const length = headerBytes + body.length;
    const buffer = Buffer.alloc(1 << 15);
    Buffer.concat([
      words(length, type | ((flags | requestFlag | acknowledge) << 16), 0, 0),
      body,
    ]).copy(buffer);
    checked(libc().sendto(socket.fd, addressOf(buffer), length, 0, 0, 0));
    checked(libc().recv(socket.fd, addressOf(buffer), buffer.length, 0));
    const errno = buffer.readUInt16LE(4) === types.error ? buffer.readInt32LE(headerBytes) : 0;
    if (errno !== 0) {
      const [code, description] = getSystemErrorMap().get(errno) ?? [
        `error ${-errno}`,
        'unknown error',
      ];
      throw Object.assign(new Error(`${description} (${code})`), { code });
    }
    return buffer.subarray(headerBytes, buffer.readUInt32LE(0));
  } finally {
    socket.close();
  }
}

export function findLink(name: string): LinkInfo | undefined {
  try {
    const reply = request(types.getLink, 0, words(0, 0, 0, 0), attribute(link.name, text(name)));
    const attributes = attributesIn(reply.subarray(linkHeaderBytes));
    return {
      index: reply.readInt32LE(4),
      flags: reply.readUInt32LE(8),
      mtu: attributes.get(link.mtu)?.readUInt32LE() ?? 0,
      kind: attributesIn(attributes.get(link.info))
        .get(kindAttribute)
        ?.toString()
        .replace('\0', ''),
    };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENODEV') return undefined;
    throw error;
  }
}

export function setFlags(index: number, flags: number, on: boolean): void {
  request(types.newLink, 0, words(0, index, on ? flags : 0, flags));
}

/** Brings up an interface that is only for frames: the machine neither has an address nor speaks there. */
export function bringUpSilent(index: number, queueLength = 1000): void {
  const header = words(0, index, 0, 0);
  request(types.newLink, 0, header, attribute(link.queueLength, words(queueLength)));
  request(
    types.newQueue,
    create | replace,
    words(0, index, 0, rootQueue, 0),
    attribute(kindAttribute, text('noqueue')),
  );
  try {
    const mode = attribute(addressGeneration, Buffer.of(noAddress));
    request(types.newLink, 0, header, attribute(link.families, attribute(ipv6Family, mode)));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EAFNOSUPPORT') throw error;
  }
  setFlags(index, interfaceFlags.up | interfaceFlags.noArp, true);
}

/** One that takes every VNI on a UDP port, and leaves addresses to programs. */
export function createVxlanLink(name: string, port: number, mtu: number): void {
  const settings = [
    attribute(vxlan.external, Buffer.of(1)),
    attribute(vxlan.learning, Buffer.of(0)),
    attribute(vxlan.port, Buffer.of(port >> 8, port & 0xff)),
  ];
  const info = [attribute(kindAttribute, text('vxlan')), attribute(dataAttribute, ...settings)];
  const attributes = [
    attribute(link.name, text(name)),
    attribute(link.mtu, words(mtu)),
    attribute(link.info, ...info),
  ];
  request(types.newLink, create | exclusive, words(0, 0, 0, 0), ...attributes);
}

export function deleteLink(index: number): void {
  request(types.deleteLink, 0, words(0, index, 0, 0));
}
